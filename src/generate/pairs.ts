// Most templates that are infeasible are so for two of their accesses, and there are few such pairs.
import { variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { substitution, variablesOf } from "../ir/terms.js";

/** How the unknowns of an access, or of its primer, begin. */
const ACTOR = /^([ap])(0|[1-9]\d*)/;

interface Known {
  readonly positions: readonly number[];
  /** The constraint as it reads when its lowest position becomes 0, or 1. */
  readonly moved: (Expr | undefined)[];
}

export class Pairs {
  private readonly known = new WeakMap<Expr, Known>();

  /** `shared` gives the one object for all terms of a structure. */
  constructor(private readonly shared: (term: Expr) => Expr) {}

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
    return this.shared(renamed(constraint));
  }
}
