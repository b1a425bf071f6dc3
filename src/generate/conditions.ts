// What it means to take a situation, in the unknowns of an actor that has no name.
import { addressFor, opsSetAddress } from "../coverage/explore.js";
import type { Operation } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { all, any, binary, constant, equal, not, slice, TRUE, variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, SIZE, SIZE_WIDTH } from "../ir/mmu.js";
import { substitute, substitution, unknownsIn, type TermTable } from "../ir/terms.js";
import type { Actor } from "./actor.js";
import { Memo, TupleMemo } from "./memo.js";
import { inside, type Regions } from "./regions.js";
import type { Subject } from "./subject.js";

type Rewriting = (e: Expr) => Expr;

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

export const is = (unknown: Expr, value: bigint | number): Expr =>
  equal(unknown, constant(value, unknown.width));

const isOfSize = (guard: Expr): boolean => unknownsIn(guard).some(({ name }) => name === SIZE);

export class Conditions {
  private readonly rewritings = new Map<Expr | undefined, Rewriting>();
  private readonly definitions = new TupleMemo<readonly Expr[]>();
  private readonly needed = new TupleMemo<readonly Expr[]>();
  private readonly instructionChoices = new TupleMemo<Expr>();
  private readonly bounds = new Memo<Expr>();

  constructor(
    private readonly subject: Subject,
    private readonly terms: TermTable,
    /** The externs that no pattern can set, with the values that start-up gives them. */
    private readonly fixed: ReadonlyMap<string, bigint>,
  ) {}

  /** Addresses precede guards, so that the solver meets a clash of addresses early. */
  of(actor: Actor, situation: Situation): Expr[] {
    const { subject } = this;
    const { pa, intended, exception, op, walks } = situation;
    // With one name for the last entry, walks of every length have the same conditions on it.
    const last = actor.walks.length > 1 ? actor.walks[walks.length - 1]?.before : undefined;
    const own = this.rewriting(last && this.terms.shared(last), actor.leaf);
    const guards = this.guardsOf(situation).map(own);
    const conditions = [exception ? actor.faults : not(actor.faults)];
    conditions.push(this.instructions(actor, op, guards.filter(isOfSize)));
    const define = (unknown: Expr, value: Expr, byField = false): void =>
      void conditions.push(...this.definition(unknown, value, byField));
    for (const [k, slot] of actor.walks.entries()) {
      const walk = walks.at(k);
      conditions.push(walk?.pa ? slot.used : not(slot.used));
      if (!walk?.pa) continue;
      define(slot.pa, this.settled(walk.pa));
      conditions.push(this.inside(slot.pa, "tables"));
      if (slot.after === slot.before) continue;
      define(slot.after, slot.before === last ? actor.leftAsLeaf(last) : this.settled(walk.after));
    }
    if (last) define(actor.leaf, last);
    if (last && walks.at(-1)!.pa) define(actor.leftAsLeaf(actor.leaf), own(walks.at(-1)!.after));
    for (const use of subject.usesOf(situation)) {
      const { buffer, address, after } = use;
      if (subject.roles.caches.includes(buffer)) continue;
      subject.habits.refuseDeparture(use, situation);
      define(actor.addressIn(buffer), own(address));
      if (after) define(actor.entryLeftIn(buffer), own(after), true);
    }
    if (pa) {
      define(actor.pa, own(pa));
      conditions.push(this.inside(actor.pa, subject.isCached(situation) ? "cached" : "uncached"));
    }
    if (intended) define(actor.intended, own(intended));
    conditions.push(...this.withoutImplied(guards.filter((guard) => !isOfSize(guard))));
    if (actor.kind.varied) conditions.push(...flagsOf(subject, actor, situation));
    return conditions.filter((e) => e !== TRUE).map((e) => this.terms.shared(e));
  }

  /** Those that set a situation apart from the others of its kind. */
  telling(actor: Actor, situation: Situation): Expr[] {
    const guards = this.guardsOf(situation).map((guard) => this.terms.shared(this.settled(guard)));
    return [this.instructions(actor, situation.op, []), ...guards];
  }

  private settled(e: Expr): Expr {
    return this.rewriting()(e);
  }

  private guardsOf({ guards }: Situation): Expr[] {
    const { caches } = this.subject.roles;
    return guards
      .filter(({ matchOf }) => !caches.some((cache) => cache.name === matchOf))
      .map(({ test }) => test);
  }

  /** Settles the fixed externs, and gives a variable another name. */
  private rewriting(from?: Expr, to?: Expr): Rewriting {
    let rewriting = this.rewritings.get(from);
    if (rewriting) return rewriting;
    rewriting = substitution(({ name, width }) => {
      if (this.fixed.has(name)) return constant(this.fixed.get(name)!, width);
      return from?.kind === "var" && name === from.name ? to : undefined;
    });
    this.rewritings.set(from, rewriting);
    return rewriting;
  }

  /** `byField` gives an equality for each part of the value, so that situations can share some. */
  private definition(unknown: Expr, value: Expr, byField: boolean): readonly Expr[] {
    const key = [this.terms.idOf(unknown), this.terms.idOf(value)];
    if (key[0] === key[1]) return [];
    const known = this.definitions.find(key);
    if (known) return known;
    let top = unknown.width;
    const parts = byField && value.kind === "concat" ? value.parts : [value];
    const equalities = parts.map((part) =>
      equal(slice(unknown, (top -= part.width), part.width), part),
    );
    return this.definitions.keep(key, equalities);
  }

  /** Of the guards on one variable alone, such as those that find a segment, most follow from the last. */
  private withoutImplied(guards: readonly Expr[]): Expr[] {
    const groups = new Map<string, Expr[]>();
    for (const guard of guards) {
      const unknowns = unknownsIn(guard);
      if (unknowns.length !== 1) continue;
      if (!groups.get(unknowns[0].name)?.push(guard)) groups.set(unknowns[0].name, [guard]);
    }
    const needed = new Set([...groups.values()].flatMap((group) => this.neededOf(group)));
    return guards.filter(
      (guard) => unknownsIn(guard).length !== 1 || needed.has(this.terms.shared(guard)),
    );
  }

  private neededOf(group: readonly Expr[]): readonly Expr[] {
    const key = group.map((guard) => this.terms.idOf(guard));
    const known = this.needed.find(key);
    if (known) return known;
    let kept = [...new Set(group.map((guard) => this.terms.shared(guard)))];
    for (const guard of kept) {
      const others = kept.filter((other) => other !== guard);
      if (this.subject.solver.refutesAtOnce([...others, not(guard)])) kept = others;
    }
    return this.needed.keep(key, kept);
  }

  private inside(address: Expr, region: keyof Regions): Expr {
    const key = `${this.terms.idOf(address)} ${region}`;
    return this.bounds.get(key, () => inside(address, this.subject.regions[region]));
  }

  /** Each instruction comes with the guards as they are for its size. */
  private instructions(actor: Actor, op: Operation, guards: readonly Expr[]): Expr {
    const key = [op === "read" ? 0 : 1, ...guards.map((guard) => this.terms.idOf(guard))];
    const known = this.instructionChoices.find(key);
    if (known) return known;
    const { mmu, code } = this.subject.target;
    const { va } = actor;
    const choices = code.accesses.flatMap(({ op: kind, size, rule }, k) => {
      if (kind !== op) return [];
      const conditions = [is(actor.instruction, k), is(actor.size, size)];
      // An MMU that is not told the size sees only whole, aligned elements.
      if (!mmu.sized) conditions.push(is(binary("urem", va, constant(size, va.width)), 0));
      if (opsSetAddress(mmu)) {
        const address = this.settled(addressFor(mmu, rule, va, this.subject.solver));
        conditions.push(equal(variable(ADDRESS, address.width), address));
      }
      const sized = guards.map((guard) =>
        substitute(guard, { [SIZE]: constant(size, SIZE_WIDTH) }),
      );
      return all([...conditions, ...sized]);
    });
    return this.instructionChoices.keep(key, this.terms.shared(any(choices)));
  }
}
