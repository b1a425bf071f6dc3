// The condition under which an actor takes one of its kind's situations.
import { addressFor, opsSetAddress } from "../coverage/explore.js";
import type { Operation } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { all, any, binary, constant, equal, not, TRUE, variable, within } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS } from "../ir/mmu.js";
import { substitution, TermTable } from "../ir/terms.js";
import type { Actor } from "./actor.js";
import { inside } from "./regions.js";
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

  /** The externs in `own` are the actor's own copies. */
  of(actor: Actor, own: ReadonlySet<string> = new Set()): Expr {
    const renamed = substitution(({ name, width }) => {
      if (this.fixed.has(name)) return constant(this.fixed.get(name)!, width);
      return name.startsWith("$") || own.has(name) ? variable(actor.name + name, width) : undefined;
    });
    const alternatives = actor.kind.members.map((situation, member) =>
      [...this.conditions(actor, situation, renamed), is(actor.member, member)]
        .filter((condition) => condition !== TRUE)
        .map((condition) => this.terms.shared(condition)),
    );
    // A core that keeps one TLB for code and data could confuse a mapped page with the program's.
    const { reset, budget } = this.subject.target.platform;
    const offProgram = not(within(actor.va, reset, reset + budget - 1n));
    return this.terms.shared(all([offProgram, factored(alternatives)]));
  }

  /** Addresses come first, so that the solver meets a clash of addresses before it tries guards. */
  private conditions(actor: Actor, situation: Situation, renamed: (e: Expr) => Expr): Expr[] {
    const { regions, roles } = this.subject;
    const { pa, intended, exception, op } = situation;
    const definitions = actor.walks.flatMap((slot, k) => {
      const walk = situation.walks.at(k);
      if (!walk?.pa) return [not(slot.used)];
      const placed = [slot.used, equal(slot.pa, renamed(walk.pa)), inside(slot.pa, regions.tables)];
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
      const region = this.subject.isCached(situation) ? regions.cached : regions.uncached;
      definitions.push(equal(actor.pa, renamed(pa)), inside(actor.pa, region));
    }
    if (intended) definitions.push(equal(actor.intended, renamed(intended)));
    const guards = situation.guards
      .filter(({ matchOf }) => !roles.caches.some((cache) => cache.name === matchOf))
      .map(({ test }) => renamed(test));
    const outcome = exception ? actor.faults : not(actor.faults);
    const flags = actor.kind.varied ? flagsOf(this.subject, actor, situation) : [];
    return [...definitions, ...guards, ...flags, outcome, this.instructions(actor, op)];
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
export function factored(alternatives: readonly (readonly Expr[])[]): Expr {
  const [first] = alternatives;
  const common = first.filter((e) => alternatives.every((other) => other.includes(e)));
  const groups = new Map<Expr, Expr[][]>();
  for (const alternative of alternatives) {
    const rest = alternative.filter((e) => !common.includes(e));
    if (rest.length === 0) return all(common);
    if (!groups.get(rest[0])?.push(rest)) groups.set(rest[0], [rest]);
  }
  return all([...common, any([...groups.values()].map(factored))]);
}
