// Tells which of a class's situations a solution takes, by testing only what sets them apart.
import type { Expr } from "../ir/expr.js";
import type { Draft } from "../solver/solver.js";

interface Node {
  /** The alternatives not yet ruled out. */
  readonly left: readonly number[];
  readonly proved: readonly Expr[];
  /** A condition of the first of them; there is none if that one must hold. */
  readonly test: Expr | undefined;
  ifTrue: Node | undefined;
  ifFalse: Node | undefined;
}

/** By condition, some alternatives. */
type Index = Map<Expr, Set<number>>;

function enter(index: Index, condition: Expr, alternative: number): void {
  if (!index.get(condition)?.add(alternative)) index.set(condition, new Set([alternative]));
}

/** A decision tree, grown as far as solutions have led. */
export class Discriminator {
  private readonly requiring: Index = new Map();
  private readonly forbidding: Index = new Map();
  private readonly root: Node;

  constructor(private readonly alternatives: readonly (readonly Expr[])[]) {
    alternatives.forEach((conditions, k) => {
      for (const e of conditions) {
        if (e.kind === "not") enter(this.forbidding, e.of, k);
        else enter(this.requiring, e, k);
      }
    });
    this.root = this.node([...alternatives.keys()], []);
  }

  /** The first alternative whose conditions all hold, given that there is one. */
  taken(draft: Pick<Draft, "holds">, renamed: (test: Expr) => Expr): number {
    let at = this.root;
    while (at.test) {
      const { left, proved, test } = at;
      at = draft.holds(renamed(test))
        ? (at.ifTrue ??= this.node(this.allowing(left, test, true), [...proved, test]))
        : (at.ifFalse ??= this.node(this.allowing(left, test, false), proved));
    }
    return at.left[0];
  }

  /** The alternatives that need a condition to have a value. */
  private needing(e: Expr, value: boolean): ReadonlySet<number> | undefined {
    const index = value === (e.kind === "not") ? this.forbidding : this.requiring;
    return index.get(e.kind === "not" ? e.of : e);
  }

  private allowing(left: readonly number[], e: Expr, value: boolean): number[] {
    const against = this.needing(e, !value);
    return left.filter((k) => !against?.has(k));
  }

  private node(left: readonly number[], proved: readonly Expr[]): Node {
    const test = left.length === 1 ? undefined : this.testFor(left, proved);
    return { left, proved, test, ifTrue: undefined, ifFalse: undefined };
  }

  private testFor(left: readonly number[], proved: readonly Expr[]): Expr | undefined {
    const isFork = (e: Expr): boolean => {
      const against = this.needing(e, false);
      return against !== undefined && left.some((k) => against.has(k));
    };
    const isTelling = (e: Expr): boolean => {
      const sharing = this.needing(e, true)!;
      return !proved.includes(e) && left.some((k) => !sharing.has(k));
    };
    const conditions = this.alternatives[left[0]];
    // The guards come last, and tell situations apart soonest.
    return conditions.find(isFork) ?? conditions.findLast(isTelling);
  }
}
