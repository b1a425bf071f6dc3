import { CONFLICTS, type Conflict } from "../coverage/conflicts.js";
import type { Situation } from "../coverage/situations.js";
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

  constructor(private readonly situations: readonly Situation[]) {}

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

  added({ accesses, dependencies }: CaseClaim): void {
    this.generated++;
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

  /** `complete` says that every template was considered. */
  outcome(complete: boolean): Outcome {
    const undecided = [...this.reasons].map(([reason, templates]) => ({ reason, templates }));
    const missing = this.situations
      .filter(({ id }) => !this.covered.has(id))
      .map(({ id }) => ({
        id,
        reason: complete
          ? (this.refusals.get(id) ?? "no program on this platform can bring it about")
          : "not in the sample",
      }));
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
        situations: { total: this.situations.length, covered: this.covered.size, missing },
        conflicts: Object.fromEntries(conflicts),
      },
    };
  }
}
