// Leaves the policy out of the constraints, and judges each solution by a search for its start.
//
// A solution that fails earns a lemma. The search then mends it by changing what seems open to
// change, and the result goes to the solver as preferences. What the solver refuses is fixed from
// then on, so either a mended solution is accepted, or the fixed facts alone fail, and the lemma
// that says so rules out every choice of the rest at once.
import { all, any, implies, not } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Policy } from "../../../machine/policy.js";
import type { View } from "./beginning.js";
import { times, type ValueOf } from "./logic.js";
import { type Aspect, type Fact, factsOf, type Pattern, patternOf, shareSet } from "./pattern.js";
import { ALL_FIXED, type IsFixed, Question } from "./question.js";
import type { Encoded, Occupant, StartingSet } from "./theory.js";
import type { Trace } from "./trace.js";

/** After so many rounds in which nothing could be mended, the policy is spelled out after all. */
const DEAD_ENDS = 12;
/** The same after so many rounds for each touch, of any kind. */
const ROUNDS_PER_TOUCH = 3;

const setsOf = (pattern: Pattern): number[] => [
  ...new Set(pattern.flatMap((visit) => visit?.set ?? [])),
];

/** A line that is found was there at the start or has been filled since. */
export const foundSomewhere = (trace: Trace, views: readonly View[]): Expr[] =>
  views.map(({ line }, j) => {
    const filled = times(j, (i) => all([trace.fills[i], trace.sameLine(i, j)]));
    return implies(all([trace.active[j], trace.found[j]]), any([...line, ...filled]));
  });

export class LazyEncoding implements Encoded {
  private readonly fixed = { role: new Set(), line: new Set(), place: new Set(), found: new Set() };
  private wishes: readonly Fact[] = [];
  /** Whether the wishes are for a mended pattern, so that a refusal means something. */
  private proposed = false;
  private rounds = 0;
  private deadEnds = 0;
  private complete: Encoded | undefined;

  constructor(
    private readonly trace: Trace,
    private readonly policy: Policy,
    readonly constraints: readonly Expr[],
    private readonly spellOut: () => Encoded,
  ) {}

  preferences(): readonly Expr[] {
    return this.wishes.map(({ term }) => term);
  }

  lemmas(valueOf: ValueOf): readonly Expr[] {
    const { trace, policy } = this;
    if (this.complete) {
      return this.complete.constraints.every(valueOf) ? [] : this.complete.constraints;
    }
    const pattern = patternOf(trace, valueOf);
    const failures = new Map<number, Expr>();
    for (const set of setsOf(pattern)) {
      const question = new Question(trace, pattern, set, ALL_FIXED);
      const finding = question.answer(policy);
      if (finding.verdict === "unknown") return this.giveUp(valueOf);
      if (finding.verdict === "unsat") failures.set(set, question.lemma(finding));
    }
    if (failures.size === 0) return [];
    this.learn(pattern, valueOf);
    if (++this.rounds > ROUNDS_PER_TOUCH * trace.length + DEAD_ENDS) return this.giveUp(valueOf);

    const [set] = failures.keys();
    // One touch has to stay, for the others to be said to join its set or leave it.
    const anchor = pattern.findIndex((visit, t) => visit?.set === set && this.isFixed(t, "role"));
    if (anchor < 0) this.fixed.role.add(set);
    const question = new Question(trace, pattern, set, this.isFixed);
    const finding = question.answer(policy);
    this.proposed = finding.verdict === "sat";
    const wished = finding.verdict === "sat" ? question.mended(finding) : pattern;
    this.wishes = this.wishesFor(wished, pattern, anchor < 0 ? set : anchor);
    if (finding.verdict === "unsat") failures.set(set, question.lemma(finding));
    if (!this.proposed && ++this.deadEnds > DEAD_ENDS) return this.giveUp(valueOf);
    return [...failures.values()];
  }

  start(valueOf: ValueOf): ReturnType<Encoded["start"]> {
    if (this.complete?.constraints.every(valueOf)) return this.complete.start(valueOf);
    const pattern = patternOf(this.trace, valueOf);
    const sets = setsOf(pattern).map((touch): StartingSet => {
      const finding = new Question(this.trace, pattern, touch, ALL_FIXED).answer(this.policy);
      if (finding.verdict !== "sat") throw new Error("Only a true solution has a start.");
      const { slots, marks } = finding.start;
      const occupant = (line?: number): Occupant =>
        line === undefined ? "free" : line < 0 ? "other" : line;
      return { touch, lines: { slots: slots.map(occupant), marks } };
    });
    return { sets };
  }

  private readonly isFixed: IsFixed = (touch, aspect) => this.fixed[aspect].has(touch);

  private fix(touch: number, aspect: Aspect): void {
    this.fixed[aspect].add(touch);
    if (aspect === "place") this.fix(touch, "line");
    if (aspect === "line") this.fix(touch, "role");
  }

  private learn(pattern: Pattern, valueOf: ValueOf): void {
    const { trace } = this;
    const refused = this.proposed ? this.wishes.filter(({ term }) => !valueOf(term)) : [];
    // A place is that of a line, so a refusal of the line explains one of the place.
    const lines = refused.filter(({ aspect }) => aspect === "line").map(({ touch }) => touch);
    for (const { touch, aspect } of refused) {
      if (aspect !== "place" || !lines.includes(touch)) this.fix(touch, aspect);
    }
    if (this.rounds > 0) return;
    pattern.forEach((visit, t) => {
      // Random addresses are seldom equal unless they must be.
      if (visit && visit.line !== t) for (const touch of [visit.line, t]) this.fix(touch, "line");
      if (trace.found[t].kind === "const") this.fix(t, "found");
      const role = [trace.uses[t], shareSet(trace, t, t === 0 ? 1 : 0)];
      if (role.every((term) => term.kind === "const")) this.fix(t, "role");
    });
  }

  /** What is fixed comes first, as the last solution shows that all of it can be had. */
  private wishesFor(wished: Pattern, before: Pattern, anchor: number): Fact[] {
    const { trace, isFixed } = this;
    const rank = (t: number): number => (isFixed(t, "line") ? 0 : isFixed(t, "role") ? 1 : 2);
    const touches = times(trace.length, (t) => t).sort((a, b) => rank(a) - rank(b));
    const leaves = (t: number): boolean => before[t] !== undefined && wished[t] === undefined;
    const staying = touches.filter((t) => !leaves(t));
    const facts = factsOf(trace, wished, staying, trace.known);
    for (const touch of touches.filter(leaves)) {
      const term = not(all([trace.active[touch], shareSet(trace, touch, anchor)]));
      facts.push({ touch, aspect: "role", term });
    }
    const isOpen = ({ touch, aspect }: Fact): number => Number(!isFixed(touch, aspect));
    return facts
      .filter(({ term }) => term.kind !== "const" || !term.value)
      .sort((a, b) => isOpen(a) - isOpen(b));
  }

  private giveUp(valueOf: ValueOf): readonly Expr[] {
    this.complete = this.spellOut();
    this.wishes = [];
    return this.lemmas(valueOf);
  }
}
