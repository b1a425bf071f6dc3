import { CONFLICTS, type Conflict } from "../coverage/conflicts.js";
import type { Situation } from "../coverage/situations.js";
import { FeatureAccount, NOT_SAMPLED } from "./features/account.js";
import type { Selection } from "./features/selection.js";
import type { Refusal } from "./prepare/planner.js";
import type { CaseClaim, Program } from "./program.js";
import type { Outcome } from "./summary.js";
import type { Tally } from "./templates.js";

/** Accounts for every template, and for what the cases cover. */
export class Ledger implements Tally {
  generated = 0;
  private proved = 0;
  private instructions = 0;
  private readonly reasons = new Map<string, number>();
  private readonly covered = new Set<string>();
  private readonly refusals = new Map<string, string>();
  private readonly conflicts = new Map<string, Map<Conflict, number>>();
  private readonly accounts = new Map<string, FeatureAccount>();

  constructor(
    private readonly situations: readonly Situation[],
    private readonly selection: Selection = { features: new Map(), skipped: [] },
  ) {
    for (const [name, feature] of selection.features) {
      this.accounts.set(name, new FeatureAccount(feature));
    }
  }

  infeasible(templates: number): void {
    this.proved += templates;
  }

  undecided(templates: number, reason: string): void {
    this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + templates);
  }

  refused(refusal: Refusal, situations: readonly Situation[]): void {
    if ("infeasible" in refusal) return this.infeasible(1);
    this.undecided(1, refusal.undecided);
    for (const { id } of situations) this.refusals.set(id, refusal.undecided);
  }

  refusedIn(feature: string, refusal: Refusal, covers: readonly string[]): void {
    this.refused(refusal, []);
    this.accounts.get(feature)!.refused(refusal, covers);
  }

  added({ accesses, dependencies, feature, covers = [] }: CaseClaim): void {
    this.generated++;
    if (feature) this.accounts.get(feature)!.added(covers);
    for (const { situation } of accesses) this.covered.add(situation);
    const distinct = new Map(dependencies.map((d) => [`${d.buffer} ${d.conflict}`, d]));
    for (const { buffer, conflict } of distinct.values()) {
      if (!this.conflicts.has(buffer)) this.conflicts.set(buffer, new Map());
      const counts = this.conflicts.get(buffer)!;
      counts.set(conflict, (counts.get(conflict) ?? 0) + 1);
    }
  }

  finished({ items }: Program): void {
    for (const { kind } of items) if (kind === "instruction") this.instructions++;
  }

  /** `complete` says that every template was considered, and `plain` that the plain ones were wanted. */
  outcome(complete: boolean, plain = true): Outcome {
    const undecided = [...this.reasons].map(([reason, templates]) => ({ reason, templates }));
    const reasonFor = (id: string): string => {
      if (!plain) return "the plain cases were left out";
      if (!complete) return NOT_SAMPLED;
      return this.refusals.get(id) ?? "no program on this platform can bring it about";
    };
    const missing = this.situations
      .filter(({ id }) => !this.covered.has(id))
      .map(({ id }) => ({ id, reason: reasonFor(id) }));
    const total = this.situations.length;
    const features = [...this.accounts].map(([name, account]) => [name, account.outcome()]);
    const { skipped } = this.selection;
    const conflicts = [...this.conflicts].map(([buffer, counts]) => [
      buffer,
      Object.fromEntries(CONFLICTS.filter((c) => counts.has(c)).map((c) => [c, counts.get(c)])),
    ]);
    return {
      templates: {
        generated: this.generated,
        infeasible: this.proved,
        undecided: undecided.reduce((sum, { templates }) => sum + templates, 0),
      },
      undecided,
      instructions: this.instructions,
      coverage: {
        situations: { total, covered: total - missing.length, missing },
        conflicts: Object.fromEntries(conflicts),
        ...(features.length > 0 && { features: Object.fromEntries(features) }),
        ...(skipped.length > 0 && { skipped }),
      },
    };
  }
}
