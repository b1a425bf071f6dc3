// The touches of a problem, with the terms that every encoding needs, each made once.
import { all, not } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import { agreeIf, remembered, type ValueOf } from "./logic.js";
import type { BufferProblem, KnownSet } from "./theory.js";

export class Trace {
  readonly length: number;
  readonly known: readonly KnownSet[] | undefined;
  readonly active: readonly Expr[];
  readonly found: readonly Expr[];
  /** Whether a touch happens and counts as a use. */
  readonly uses: readonly Expr[];
  readonly hits: readonly Expr[];
  readonly fills: readonly Expr[];
  /** For i < j, and meaningful only if both are active. */
  readonly sameSet: (i: number, j: number) => Expr;
  readonly sameLine: (i: number, j: number) => Expr;

  constructor(problem: BufferProblem) {
    const { touches } = problem;
    this.known = problem.known;
    this.length = touches.length;
    this.active = touches.map((touch) => touch.active);
    this.found = touches.map((touch) => touch.found);
    this.uses = touches.map((touch) => all([touch.active, touch.uses]));
    this.hits = this.uses.map((use, i) => all([use, this.found[i]]));
    this.fills = this.uses.map((use, i) => all([use, not(this.found[i])]));
    this.sameSet = remembered((i, j) => problem.sameSet(i, j));
    this.sameLine = remembered((i, j) => problem.sameLine(i, j));
  }

  /** Makes the j-th touch find its line just if that is `present`. */
  finds(j: number, present: Expr): Expr[] {
    return agreeIf(this.active[j], this.found[j], present);
  }

  /** The active touches of a solution, set by set. */
  sets(valueOf: ValueOf): number[][] {
    const sets: number[][] = [];
    this.active.forEach((active, j) => {
      if (!valueOf(active)) return;
      const set = sets.find(([first]) => valueOf(this.sameSet(first, j)));
      if (set) set.push(j);
      else sets.push([j]);
    });
    return sets;
  }
}
