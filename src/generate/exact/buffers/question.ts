// One set of a solution as steps for the search, and the search's findings as conditions.
import { all, not } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Policy } from "../../../machine/policy.js";
import { times } from "./logic.js";
import { type Aspect, factsOf, type Pattern, shareSet } from "./pattern.js";
import { examine, type Finding, type Run, type Step, type Stretch } from "./search.js";
import type { Trace } from "./trace.js";

export type IsFixed = (touch: number, aspect: Aspect) => boolean;

export const ALL_FIXED: IsFixed = () => true;

/** What one set of a pattern demands, if only the fixed facts are kept. */
export class Question {
  private readonly touches: readonly number[];
  private readonly steps: readonly Step[];
  /** The lines whose places in a known state are fixed. */
  private readonly places = new Map<number, number | undefined>();

  constructor(
    private readonly trace: Trace,
    private readonly pattern: Pattern,
    private readonly set: number,
    private readonly isFixed: IsFixed,
  ) {
    this.touches = times(trace.length, (t) => t).filter((t) => this.has(t) || !isFixed(t, "role"));
    this.steps = this.touches.map((t): Step => {
      const visit = pattern[t];
      const found = visit?.found ?? false;
      const outcomes = visit && isFixed(t, "found") ? [found] : [found, !found];
      if (!isFixed(t, "role")) {
        return { found: outcomes, uses: true, outside: this.has(t) ? "last" : "first" };
      }
      const line = isFixed(t, "line") ? visit!.line : undefined;
      if (isFixed(t, "place")) this.places.set(visit!.line, visit!.place);
      return { line, found: outcomes, uses: visit!.uses };
    });
  }

  answer(policy: Policy): Finding {
    const { pattern, steps, places } = this;
    if (!this.trace.known) return examine(policy, steps);
    const empty = { slots: times(policy.ways, () => false), marks: 0n };
    return examine(policy, steps, { lines: pattern[this.set]!.home?.lines ?? empty, places });
  }

  private has(touch: number): boolean {
    return this.pattern[touch]?.set === this.set;
  }

  /** Denies the fixed facts of a stretch of steps that fails. */
  lemma({ from, to }: Stretch): Expr {
    const { trace, pattern, isFixed } = this;
    const [first, known] = from === undefined ? [0, trace.known] : [this.touches[from]];
    const stretch = times(this.touches[to - 1] - first + 1, (k) => first + k);
    const held = stretch.filter((t) => isFixed(t, "role") && this.has(t));
    const inside = factsOf(trace, pattern, held, known, (t) => isFixed(t, "line"))
      .filter(({ touch, aspect }) =>
        aspect === "place" ? this.places.has(pattern[touch]!.line) : isFixed(touch, aspect),
      )
      .map(({ term }) => term);
    const others = stretch.flatMap((t) => {
      if (held.includes(t)) return [];
      if (isFixed(t, "role")) return [not(all([trace.uses[t], shareSet(trace, t, held[0])]))];
      if (!pattern[t] || !isFixed(t, "found")) return [];
      return [pattern[t].found ? trace.found[t] : not(trace.found[t])];
    });
    return not(all([...inside, ...others]));
  }

  /** The pattern with these choices for the steps. */
  mended({ taken, start }: Run): Pattern {
    const pattern = [...this.pattern];
    const { set, home } = this.pattern[this.set]!;
    const placeOf = (line: number): number | undefined =>
      home && start.slots.includes(line) ? start.slots.indexOf(line) : undefined;
    this.touches.forEach((t, k) => {
      const [step, { uses }] = [taken[k], this.steps[k]];
      if (step) pattern[t] = { ...step, set, uses, home, place: placeOf(step.line) };
      else if (this.has(t)) pattern[t] = undefined;
    });
    return pattern;
  }
}
