// The condition under which an actor takes one of its kind's situations. It is worked out once for
// the kind, and then given each actor's name.
import { all, any, constant, not, variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { substitution, TermTable } from "../ir/terms.js";
import { Actor, type Kind } from "./actor.js";
import { Conditions, is } from "./conditions.js";
import { Discriminator } from "./discriminator.js";
import { Memo } from "./memo.js";
import { inside } from "./regions.js";
import type { Subject } from "./subject.js";

export type Renaming = (e: Expr) => Expr;

/** A kind, in the unknowns of an actor that has no name. */
interface Pattern {
  readonly actor: Actor;
  /** For each situation, all that taking it means. */
  readonly alternatives: readonly (readonly Expr[])[];
  either?: Expr;
  numbered?: Expr;
  discriminator?: Discriminator;
}

export class Formulas {
  readonly terms = new TermTable();
  private readonly conditions: Conditions;
  private readonly renamings = new Memo<Renaming>();
  private readonly patterns = new Memo<Pattern>();
  private offProgram: Expr | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly fixed: ReadonlyMap<string, bigint>,
  ) {
    this.conditions = new Conditions(subject, this.terms, fixed);
  }

  /** Puts the fixed externs' values into a term. */
  settled(e: Expr): Expr {
    return substitution(({ name, width }) =>
      this.fixed.has(name) ? constant(this.fixed.get(name)!, width) : undefined,
    )(e);
  }

  /** That the actor takes some situation. The externs in `own` are the actor's own copies. */
  of(actor: Actor, own?: ReadonlySet<string>): Expr {
    const pattern = this.patternOf(actor.kind);
    pattern.either ??= this.either(pattern.actor, pattern.alternatives);
    return this.renamingFor(actor, own)(pattern.either);
  }

  /** The same, with `member` telling which. Situations then share less, and the search is longer. */
  numbered(actor: Actor, own?: ReadonlySet<string>): Expr {
    const pattern = this.patternOf(actor.kind);
    pattern.numbered ??= this.either(
      pattern.actor,
      pattern.alternatives.map((conditions, k) => [...conditions, is(pattern.actor.member, k)]),
    );
    return this.renamingFor(actor, own)(pattern.numbered);
  }

  /** That the actor takes its k-th situation. */
  takes(actor: Actor, k: number): Expr {
    return all(this.patternOf(actor.kind).alternatives[k].map(this.renamingFor(actor)));
  }

  /** Its tests have yet to be given an actor's name. */
  discriminatorOf(kind: Kind): Discriminator {
    const pattern = this.patternOf(kind);
    return (pattern.discriminator ??= new Discriminator(
      kind.members.map((situation) => this.conditions.telling(pattern.actor, situation)),
    ));
  }

  /** Names the tests of discriminators. They are few, so they are remembered apart from other terms. */
  testsFor(actor: Actor): Renaming {
    return this.renamings.get(`tests of ${actor.name}`, () => {
      const renamed = this.renamingFor(actor);
      const tests = new Map<Expr, Expr>();
      return (test) => tests.get(test) ?? tests.set(test, renamed(test)).get(test)!;
    });
  }

  private renamingFor(actor: Actor, own?: ReadonlySet<string>): Renaming {
    return this.renamings.get(`${actor.name} ${[...(own ?? [])].join()}`, () =>
      substitution(({ name, width }) =>
        name.startsWith("$") || own?.has(name) ? variable(actor.name + name, width) : undefined,
      ),
    );
  }

  private patternOf(kind: Kind): Pattern {
    return this.patterns.get(kind.name, () => {
      const actor = new Actor(this.subject, "", kind);
      return { actor, alternatives: kind.members.map((s) => this.conditions.of(actor, s)) };
    });
  }

  private either({ va }: Actor, alternatives: readonly (readonly Expr[])[]): Expr {
    // A core that keeps one TLB for code and data could confuse a mapped page with the program's.
    const { reset, budget } = this.subject.target.platform;
    this.offProgram ??= not(inside(va, [{ first: reset, last: reset + budget - 1n }]));
    return this.terms.shared(all([this.offProgram, ...factors(alternatives, this.terms)]));
  }
}

/** A disjunction of conjunctions, as a tree with what they share taken out. */
export const factored = (alternatives: readonly (readonly Expr[])[]): Expr =>
  all(factors(alternatives, new TermTable()));

/** A choice that every arm goes on to make becomes a factor of its own. */
function factors(alternatives: readonly (readonly Expr[])[], terms: TermTable): Expr[] {
  const [first] = alternatives;
  if (alternatives.length === 1) return [...first];
  const common = first.filter((e) => alternatives.every((other) => other.includes(e)));
  const groups = new Map<Expr, Expr[][]>();
  for (const alternative of alternatives) {
    const rest = alternative.filter((e) => !common.includes(e));
    if (rest.length === 0) return common;
    if (!groups.get(rest[0])?.push(rest)) groups.set(rest[0], [rest]);
  }
  const arms = [...groups.values()].map((group) => factors(group, terms));
  const later = arms[0].filter((e) => arms.every((arm) => arm.includes(e)));
  const choice = any(arms.map((arm) => all(arm.filter((e) => !later.includes(e)))));
  return [...common, terms.shared(choice), ...later];
}
