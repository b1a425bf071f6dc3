// Most templates that are infeasible are so for two of their accesses, and there are few such pairs.
import { variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { substitution, variablesOf, type TermTable } from "../ir/terms.js";

/** How the unknowns of an access, or of its primer, begin. */
const ACTOR = /^([ap])(0|[1-9]\d*)/;

interface Known {
  readonly positions: readonly number[];
  /** The constraint as it reads when its lowest position becomes 0, or 1. */
  readonly moved: (Expr | undefined)[];
}

export class Pairs {
  private readonly known = new WeakMap<Expr, Known>();
  private readonly kept = new WeakMap<readonly Expr[], Expr[][][]>();

  constructor(private readonly terms: TermTable) {}

  /** The constraints that concern two positions alone, as if those were 0 and 1. */
  between(constraints: readonly Expr[], first: number, second: number): Expr[] {
    const kept: Expr[] = [];
    for (const constraint of constraints) {
      const { positions, moved } = this.about(constraint);
      if (positions.some((position) => position !== first && position !== second)) continue;
      kept.push((moved[positions.includes(first) ? 0 : 1] ??= this.moved(constraint, first)));
    }
    return kept;
  }

  /** The same for a list that is used again and again; it gives the very same result each time. */
  within(list: readonly Expr[], first: number, second: number): readonly Expr[] {
    let pairs = this.kept.get(list);
    if (!pairs) this.kept.set(list, (pairs = []));
    return ((pairs[first] ??= [])[second] ??= this.between(list, first, second));
  }

  private about(constraint: Expr): Known {
    let known = this.known.get(constraint);
    if (!known) {
      const numbers = [...variablesOf(constraint)].flatMap((name) => ACTOR.exec(name)?.[2] ?? []);
      known = { positions: [...new Set(numbers)].map(Number), moved: [] };
      this.known.set(constraint, known);
    }
    return known;
  }

  private moved(constraint: Expr, first: number): Expr {
    const renamed = substitution(({ name, width }) => {
      const to = name.replace(ACTOR, (_, role, at) => `${role}${Number(at) === first ? 0 : 1}`);
      return to === name ? undefined : variable(to, width);
    });
    return this.terms.shared(renamed(constraint));
  }
}
