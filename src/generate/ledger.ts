import { CONFLICTS, type Conflict } from "../coverage/conflicts.js";
import { FeatureAccount, NOT_SAMPLED } from "./features/account.js";
import type { FeatureCounts, FeatureOutline } from "./features/account.js";
import { tableOf } from "./item-table.js";
import type { Refusal } from "./prepare/planner.js";
import type { Dependency, Program } from "./program.js";
import type { Outcome, SkippedFeature } from "./summary.js";
import type { Tally } from "./templates.js";
import { Transcript, type Claim } from "./transcript.js";

/** A ledger's entries as JSON, which another ledger can absorb. */
export interface Counts {
  readonly generated: number;
  readonly infeasible: number;
  readonly instructions: number;
  /** Undecided templates, by reason. */
  readonly undecided: Readonly<Record<string, number>>;
  readonly covered: readonly string[];
  /** By situation, why a template that has it was left. */
  readonly refusals: Readonly<Record<string, string>>;
  readonly conflicts: Outcome["coverage"]["conflicts"];
  readonly features: Readonly<Record<string, FeatureCounts>>;
}

interface Named {
  readonly id: string;
}

export interface Selected {
  readonly features: ReadonlyMap<string, FeatureOutline>;
  readonly skipped: readonly SkippedFeature[];
}

/** JSON has no infinity. */
const finite = (count: number): number => Math.min(count, Number.MAX_VALUE);

/** Accounts for every template, and for what the cases cover. */
export class Ledger implements Tally {
  generated = 0;
  private proved = 0;
  private instructions = 0;
  private readonly reasons = new Map<string, number>();
  private readonly covered = new Set<string>();
  private readonly refusals = new Map<string, string>();
  /** By buffer, how many cases have each of `CONFLICTS`. */
  private readonly conflicts = new Map<string, number[]>();
  private readonly accounts = new Map<string, FeatureAccount>();

  constructor(
    private readonly situations: readonly Named[],
    readonly selection: Selected = { features: new Map(), skipped: [] },
  ) {
    this.clear();
  }

  clear(): void {
    this.generated = this.proved = this.instructions = 0;
    for (const each of [this.reasons, this.covered, this.refusals, this.conflicts]) each.clear();
    for (const [name, feature] of this.selection.features) {
      this.accounts.set(name, new FeatureAccount(feature));
    }
  }

  infeasible(templates: number): void {
    this.proved += templates;
  }

  undecided(templates: number, reason: string): void {
    this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + templates);
  }

  refused(refusal: Refusal, situations: readonly Named[]): void {
    if ("infeasible" in refusal) return this.infeasible(1);
    this.undecided(1, refusal.undecided);
    for (const { id } of situations) this.explain(id, refusal.undecided);
  }

  /** Says why a situation may be missing. */
  explain(situation: string, reason: string): void {
    this.refusals.set(situation, reason);
  }

  refusedIn(feature: string, refusal: Refusal, covers: readonly string[]): void {
    this.refused(refusal, []);
    this.accounts.get(feature)!.refused(refusal, covers);
  }

  added(claim: Claim): void {
    this.generated++;
    this.countConflicts(claim.dependencies);
    if (claim instanceof Transcript) {
      for (let i = 0; i < claim.situations.length; i++) this.covered.add(claim.situations[i]);
      return;
    }
    const { accesses, instruction, feature, covers = [] } = claim;
    if (feature) this.accounts.get(feature)!.added(covers);
    for (const { situation } of accesses) this.covered.add(situation);
    if (instruction) this.covered.add(instruction.situation);
  }

  /** A case counts once for each conflict in each buffer. */
  private countConflicts(dependencies: readonly Dependency[]): void {
    for (let i = 0; i < dependencies.length; i++) {
      const { buffer, conflict } = dependencies[i];
      let first = 0;
      while (dependencies[first].buffer !== buffer || dependencies[first].conflict !== conflict) {
        first++;
      }
      if (first === i) this.collided(buffer, conflict, 1);
    }
  }

  private collided(buffer: string, conflict: Conflict, cases: number): void {
    let counts = this.conflicts.get(buffer);
    if (!counts) this.conflicts.set(buffer, (counts = CONFLICTS.map(() => 0)));
    counts[CONFLICTS.indexOf(conflict)] += cases;
  }

  finished(program: Program): void {
    this.instructions += tableOf(program).instructions;
  }

  counts(): Counts {
    const conflicts = [...this.conflicts].map(([buffer, counts]) => [
      buffer,
      Object.fromEntries(CONFLICTS.flatMap((c, i) => (counts[i] > 0 ? [[c, counts[i]]] : []))),
    ]);
    return {
      generated: this.generated,
      infeasible: finite(this.proved),
      instructions: this.instructions,
      undecided: Object.fromEntries([...this.reasons].map(([why, count]) => [why, finite(count)])),
      covered: [...this.covered],
      refusals: Object.fromEntries(this.refusals),
      conflicts: Object.fromEntries(conflicts),
      features: Object.fromEntries([...this.accounts].map(([name, a]) => [name, a.counts()])),
    };
  }

  absorb(counts: Counts): void {
    this.generated += counts.generated;
    this.proved += counts.infeasible;
    this.instructions += counts.instructions;
    for (const [reason, count] of Object.entries(counts.undecided)) this.undecided(count, reason);
    for (const id of counts.covered) this.covered.add(id);
    for (const [id, reason] of Object.entries(counts.refusals)) this.explain(id, reason);
    for (const [buffer, cases] of Object.entries(counts.conflicts)) {
      for (const c of CONFLICTS) if (cases[c]) this.collided(buffer, c, cases[c]);
    }
    for (const [name, own] of Object.entries(counts.features)) this.accounts.get(name)?.absorb(own);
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
        conflicts: this.counts().conflicts,
        ...(features.length > 0 && { features: Object.fromEntries(features) }),
        ...(skipped.length > 0 && { skipped }),
      },
    };
  }
}
