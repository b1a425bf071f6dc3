// The condition under which an actor takes one of its kind's situations.
import { addressFor, opsSetAddress } from "../coverage/explore.js";
import type { Operation } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { all, any, binary, constant, equal, not, TRUE, variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS } from "../ir/mmu.js";
import { substitution, TermTable } from "../ir/terms.js";
import type { Actor } from "./actor.js";
import { Memo } from "./memo.js";
import { inside, type Regions } from "./regions.js";
import type { Subject } from "./subject.js";

export const is = (unknown: Expr, value: bigint | number): Expr =>
  equal(unknown, constant(value, unknown.width));

/** What a varied actor's flags are when it takes a situation. */
export function flagsOf(
  { roles }: Subject,
  actor: Actor,
  { uses }: Pick<Situation, "uses">,
): Expr[] {
  const set = (flag: Expr, value: boolean): Expr => (value ? flag : not(flag));
  return [...roles.tables, ...roles.tlbs, ...roles.caches].flatMap((buffer) => {
    const use = uses.find((u) => u.buffer === buffer);
    if (!use) return [not(actor.uses(buffer))];
    const found = use.found === undefined ? [] : [set(actor.finds(buffer), use.found)];
    return [actor.uses(buffer), ...found, set(actor.changes(buffer), use.effect !== "none")];
  });
}

export class Formulas {
  readonly terms = new TermTable();
  private readonly renamings = new Memo<(e: Expr) => Expr>();
  private readonly bounds = new Memo<Expr>();
  private readonly conjunctions = new Memo<Expr[][]>();

  constructor(
    private readonly subject: Subject,
    /** The externs that no pattern can set, with the values that start-up gives them. */
    private readonly fixed: ReadonlyMap<string, bigint>,
  ) {}

  /** Puts the fixed externs' values into a term. */
  settled(e: Expr): Expr {
    return substitution(({ name, width }) =>
      this.fixed.has(name) ? constant(this.fixed.get(name)!, width) : undefined,
    )(e);
  }

  /** That the actor takes some situation. The externs in `own` are the actor's own copies. */
  of(actor: Actor, own?: ReadonlySet<string>): Expr {
    return this.either(actor, this.alternatives(actor, own));
  }

  /** The same, with `member` telling which. Situations then share less, and the search is longer. */
  numbered(actor: Actor, own?: ReadonlySet<string>): Expr {
    const alternatives = this.alternatives(actor, own);
    return this.either(
      actor,
      alternatives.map((conditions, k) => [...conditions, is(actor.member, k)]),
    );
  }

  private either({ va }: Actor, alternatives: readonly (readonly Expr[])[]): Expr {
    // A core that keeps one TLB for code and data could confuse a mapped page with the program's.
    const { reset, budget } = this.subject.target.platform;
    const offProgram = not(inside(va, [{ first: reset, last: reset + budget - 1n }]));
    return this.terms.shared(all([offProgram, ...factors(alternatives, this.terms)]));
  }

  /** For each of the actor's situations, all that taking it means. */
  alternatives(actor: Actor, own: ReadonlySet<string> = new Set()): Expr[][] {
    const renaming = `${actor.name} ${[...own].join()}`;
    const renamed = this.renamings.get(renaming, () =>
      substitution(({ name, width }) => {
        if (this.fixed.has(name)) return constant(this.fixed.get(name)!, width);
        const isOwn = name.startsWith("$") || own.has(name);
        return isOwn ? variable(actor.name + name, width) : undefined;
      }),
    );
    return this.conjunctions.get(`${renaming} ${actor.kind.name}`, () =>
      actor.kind.members.map((situation) =>
        this.conditions(actor, situation, renamed)
          .filter((condition) => condition !== TRUE)
          .map((condition) => this.terms.shared(condition)),
      ),
    );
  }

  /** Addresses precede guards, so that the solver meets a clash of addresses early. */
  private conditions(actor: Actor, situation: Situation, renamed: (e: Expr) => Expr): Expr[] {
    const { roles } = this.subject;
    const { pa, intended, exception, op } = situation;
    const definitions = actor.walks.flatMap((slot, k) => {
      const walk = situation.walks.at(k);
      if (!walk?.pa) return [not(slot.used)];
      const placed = [slot.used, equal(slot.pa, renamed(walk.pa)), this.inside(slot.pa, "tables")];
      return slot.after === slot.before
        ? placed
        : [...placed, equal(slot.after, renamed(walk.after))];
    });
    for (const { buffer, address, after } of this.subject.usesOf(situation)) {
      if (roles.caches.includes(buffer)) continue;
      definitions.push(equal(actor.addressIn(buffer), renamed(address)));
      if (after) definitions.push(equal(actor.entryLeftIn(buffer), renamed(after)));
    }
    if (pa) {
      const region = this.subject.isCached(situation) ? "cached" : "uncached";
      definitions.push(equal(actor.pa, renamed(pa)), this.inside(actor.pa, region));
    }
    if (intended) definitions.push(equal(actor.intended, renamed(intended)));
    const guards = situation.guards
      .filter(({ matchOf }) => !roles.caches.some((cache) => cache.name === matchOf))
      .map(({ test }) => renamed(test));
    const outcome = exception ? actor.faults : not(actor.faults);
    const flags = actor.kind.varied ? flagsOf(this.subject, actor, situation) : [];
    return [this.instructions(actor, op), ...definitions, ...guards, ...flags, outcome];
  }

  private inside(address: Expr, region: keyof Regions): Expr {
    const key = `${this.terms.idOf(address)} ${region}`;
    return this.bounds.get(key, () => inside(address, this.subject.regions[region]));
  }

  private readonly instructionChoices = new Map<string, Expr>();

  private instructions(actor: Actor, op: Operation): Expr {
    const key = `${actor.name} ${op}`;
    if (this.instructionChoices.has(key)) return this.instructionChoices.get(key)!;
    const { mmu, code } = this.subject.target;
    const { va } = actor;
    const choices = code.accesses.map(({ op: kind, size, rule }, k) => {
      if (kind !== op) return undefined;
      const conditions = [is(actor.instruction, k), is(actor.size, size)];
      // An MMU that is not told the size sees only whole, aligned elements.
      if (!mmu.sized) conditions.push(is(binary("urem", va, constant(size, va.width)), 0));
      if (opsSetAddress(mmu)) {
        const address = this.settled(addressFor(mmu, rule, va, this.subject.solver));
        conditions.push(equal(variable(actor.name + ADDRESS, address.width), address));
      }
      return all(conditions);
    });
    const choice = any(choices.filter((conditions) => conditions !== undefined));
    this.instructionChoices.set(key, choice);
    return choice;
  }
}

/** A disjunction of conjunctions, as a tree with what they share taken out. */
export const factored = (alternatives: readonly (readonly Expr[])[]): Expr =>
  all(factors(alternatives, new TermTable()));

/** A choice that every arm goes on to make becomes a factor of its own. */
function factors(alternatives: readonly (readonly Expr[])[], terms: TermTable): Expr[] {
  const [first] = alternatives;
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
