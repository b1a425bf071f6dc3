// A template as constraints on addresses, table entries and externs.
import { conflictOf, type Conflict, type Placement } from "../coverage/conflicts.js";
import { indexAt, matchAt, numericAddress, wholeAddress } from "../coverage/path.js";
import {
  all,
  any,
  binary,
  concat,
  constant,
  differ,
  equal,
  not,
  slice,
  TRUE,
  variable,
} from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../ir/mmu.js";
import { subterms, variablesOf } from "../ir/terms.js";
import { Actor, kindOf, type Kind, type WalkSlot } from "./actor.js";
import { Formulas } from "./formulas.js";
import { Memo } from "./memo.js";
import type { Subject } from "./subject.js";

/** For each buffer, where the accesses that use it fall. */
export type Layouts = ReadonlyMap<MmuBuffer, readonly Placement[]>;

/** The accesses of a case. */
export interface Cast {
  /** Those under test, by position; earlier ones may be left out. */
  readonly accesses: ReadonlyMap<number, Actor>;
  /** By position, an access to the same address that brings the line into the TLB beforehand. */
  readonly primers: ReadonlyMap<number, Actor>;
  /** Accesses that fill the TLB with other lines, with the position whose set each falls in. */
  readonly fillers: readonly { readonly actor: Actor; readonly beside: number }[];
}

/** An actor's line in a buffer. */
interface Spot {
  readonly actor: Actor;
  /** Whose entry is known to be on that line. */
  readonly holder?: Actor;
}

export class Constraints {
  private readonly formulas: Formulas;
  private readonly memo = new Memo<Expr>();
  /** Every situation that fills the TLB. */
  private readonly priming?: Kind;
  /** The externs that choose no table entry, such as the privilege. */
  private readonly privileges: ReadonlySet<string>;

  constructor(
    private readonly subject: Subject,
    readonly fixed: ReadonlyMap<string, bigint>,
  ) {
    this.formulas = new Formulas(subject, fixed);
    const { situations, tlb, roles, target } = subject;
    const tableEvents = (s: (typeof situations)[number]): string =>
      roles.tables.map((table) => s.uses.find((use) => use.buffer === table)?.found).join();
    const filling = situations.filter((s) =>
      s.uses.some((use) => use.buffer === tlb && use.effect === "fill"),
    );
    const alike = filling.filter((s) => tableEvents(s) === tableEvents(filling[0]));
    if (alike.length > 0) this.priming = { ...kindOf(subject, alike), name: "priming" };
    const choosing = variablesOf(
      ...[...roles.tables, ...roles.tlbs].flatMap((buffer) => [buffer.index, buffer.match]),
      ...situations.flatMap((s) => [...s.uses, ...s.walks].map((use) => use.address)),
    );
    const externs = [...target.mmu.externs.keys()];
    this.privileges = new Set(externs.filter((name) => !choosing.has(name) && !fixed.has(name)));
  }

  /** Equal for equal constraints. */
  keyOf(constraints: readonly Expr[]): string {
    return constraints.map((e) => this.formulas.terms.idOf(e)).join();
  }

  /** Remembers a constraint by name, since the solver caches its work by object. */
  named(key: string, make: () => Expr): Expr {
    return this.memo.get(key, () => this.formulas.terms.shared(this.formulas.settled(make())));
  }

  /** `fillers` names, for each one wanted, a position whose TLB set it must share. */
  castOf(
    kinds: readonly Kind[],
    layouts: Layouts,
    from = 0,
    fillers: readonly number[] = [],
  ): Cast {
    const { subject, priming } = this;
    const lines = (subject.tlb && layouts.get(subject.tlb)) ?? [];
    const primed = lines.filter(
      (p) => lines.find((q) => q.line === p.line) === p && (p.found || p.replacedBy.length > 0),
    );
    const accesses = kinds.map((kind, i) => [i, new Actor(subject, `a${i}`, kind)] as const);
    return {
      accesses: new Map(accesses.slice(from)),
      primers: new Map(
        primed.map(({ access }) => [access, new Actor(subject, `p${access}`, priming!)]),
      ),
      fillers: fillers.map((beside, k) => ({
        actor: new Actor(subject, `f${k}`, priming!),
        beside,
      })),
    };
  }

  /**
   * What holds of every instance of the template. Primers may have a privilege of their own here;
   * `sameContext` rules that out, which a program needs but a proof must not assume.
   */
  of(cast: Cast, layouts: Layouts): Expr[] {
    const { accesses, primers, fillers } = cast;
    const formula = (actor: Actor, own?: ReadonlySet<string>): Expr =>
      this.named(`${actor.name} is ${actor.kind.name}`, () => this.formulas.of(actor, own));
    const constraints = [
      ...[...accesses.values(), ...fillers.map(({ actor }) => actor)].map((actor) =>
        formula(actor),
      ),
      ...[...primers].flatMap(([i, primer]) => [
        formula(primer, this.privileges),
        this.named(`primes ${i}`, () => equal(primer.va, accesses.get(i)!.va)),
      ]),
      ...this.relations(cast, layouts),
      ...this.tlbLinks(cast, layouts),
      ...this.sharedTables(inOrder(cast)),
    ];
    return constraints.filter((constraint) => constraint !== TRUE);
  }

  sameContext({ primers }: Cast): Expr[] {
    const { externs } = this.subject.target.mmu;
    const same = (primer: Actor, name: string): Expr => {
      const { width } = externs.get(name)!;
      return equal(variable(primer.name + name, width), variable(name, width));
    };
    return [...primers.values()].map((primer) =>
      this.named(`${primer.name} in context`, () =>
        all([...this.privileges].map((name) => same(primer, name))),
      ),
    );
  }

  /** The conflicts alone. */
  relations(cast: Cast, layouts: Layouts): Expr[] {
    return [...layouts].flatMap(([buffer, placements]) =>
      placements.flatMap((to, j) =>
        placements.slice(0, j).map((from) => {
          const [a, b] = [from, to].map((p) => this.spotOf(cast, buffer, p));
          return this.relation(buffer, a, b, conflictOf(from, to));
        }),
      ),
    );
  }

  private spotOf({ accesses, primers }: Cast, buffer: MmuBuffer, p: Placement): Spot {
    const actor = accesses.get(p.access)!;
    if (!this.subject.roles.tables.includes(buffer) && buffer !== this.subject.tlb)
      return { actor };
    if (p.found || p.effect === "fill") return { actor, holder: actor };
    return { actor, holder: buffer === this.subject.tlb ? primers.get(p.access) : undefined };
  }

  private relation(buffer: MmuBuffer, a: Spot, b: Spot, conflict: Conflict): Expr {
    const names = [a, b].map(({ actor, holder }) => `${actor.name} ${holder?.name}`);
    return this.named(`${buffer.name} ${names.join()} ${conflict}`, () => {
      const { address, set, same, other } = this.comparisons(buffer, a, b);
      if (conflict === "IndexNotEqual") return not(set);
      if (conflict === "AddrEqual") return all([address, set, same]);
      return all(conflict === "TagEqual" ? [set, same, not(address)] : [set, other]);
    });
  }

  private comparisons(
    buffer: MmuBuffer,
    a: Spot,
    b: Spot,
  ): Record<"address" | "set" | "same" | "other", Expr> {
    const both = (part: (actor: Actor) => Expr): Expr => equal(part(a.actor), part(b.actor));
    const level = this.subject.hierarchy.levels.find((l) => l.buffer === buffer);
    if (level || buffer.kind === "target") {
      const bytes = level?.lineBytes ?? Math.ceil(buffer.entryWidth / 8);
      const same = both(({ pa }) => binary("udiv", pa, constant(bytes, pa.width)));
      const set = level ? this.sameSet(buffer, a.actor.pa, b.actor.pa) : same;
      return { address: both(({ pa }) => pa), set, same, other: not(same) };
    }
    // With pages of several sizes, only an entry can tell whether two addresses share a line.
    const matches = [
      [a, b],
      [b, a],
    ].flatMap(([{ holder }, { actor }]) =>
      holder ? [matchAt(buffer, actor.addressIn(buffer), holder.entryLeftIn(buffer))] : [],
    );
    if (matches.length === 0) matches.push(both((actor) => tagOf(buffer, actor.addressIn(buffer))));
    return {
      address: both((actor) => numericAddress(buffer.address, actor.addressIn(buffer))),
      set: both((actor) => indexAt(buffer, actor.addressIn(buffer))),
      same: all(matches),
      other: all(matches.map(not)),
    };
  }

  sameSet(cache: MmuBuffer, a: Expr, b: Expr): Expr {
    const index = (pa: Expr): Expr => indexAt(cache, wholeAddress(cache.address, pa));
    return equal(index(a), index(b));
  }

  /** A hit finds what the last access to the line left, and fillers keep to lines of their own. */
  private tlbLinks(cast: Cast, layouts: Layouts): Expr[] {
    const { tlb } = this.subject;
    const placements = (tlb && layouts.get(tlb)) ?? [];
    if (!tlb) return [];
    const links: Expr[] = [];
    const holders = new Map<number, Actor | undefined>();
    for (const p of placements) {
      const { actor, holder } = this.spotOf(cast, tlb, p);
      const last = holders.get(p.line) ?? cast.primers.get(p.access);
      if (p.found && last) {
        const link = (): Expr => equal(actor.entryFoundIn(tlb), last.entryLeftIn(tlb));
        links.push(this.named(`${actor.name} finds ${last.name}`, link));
      }
      holders.set(p.line, holder ?? last);
    }
    const spots = placements.map((p) => ({ ...this.spotOf(cast, tlb, p), set: p.set }));
    for (const { actor, beside } of cast.fillers) {
      const filler = {
        actor,
        holder: actor,
        set: placements.find((p) => p.access === beside)!.set,
      };
      for (const spot of spots.filter(({ set }) => set === filler.set)) {
        links.push(this.relation(tlb, spot, filler, "TagNotReplaced"));
      }
      spots.push(filler);
    }
    return links;
  }

  /** All accesses see the same tables. */
  private sharedTables(actors: readonly Actor[]): Expr[] {
    const constraints: Expr[] = [];
    for (const table of this.subject.roles.tables) {
      const users = actors.filter(({ kind }) => kind.uses.has(table));
      for (const owner of users.filter(({ kind }) => kind.uses.get(table)!.found)) {
        for (const other of users)
          if (other !== owner) constraints.push(this.unique(table, owner, other));
      }
    }
    const slots = actors.flatMap((actor) => actor.walks);
    slots.forEach((later, j) => {
      for (let i = 0; i < j; i++) {
        const between = this.subject.updatesTables ? slots.slice(i + 1, j) : [];
        constraints.push(this.remembered(slots[i], later, between));
      }
    });
    return constraints;
  }

  /** Any other access that matches the owner's entry finds just that entry. */
  private unique(table: MmuBuffer, owner: Actor, other: Actor): Expr {
    const { found } = other.kind.uses.get(table)!;
    return this.named(`${table.name} ${owner.name} ${other.name} ${found}`, () => {
      const entry = owner.entryFoundIn(table);
      return any([
        differ(indexAt(table, owner.addressIn(table)), indexAt(table, other.addressIn(table))),
        not(matchAt(table, other.addressIn(table), entry)),
        ...(found ? [equal(other.entryFoundIn(table), entry)] : []),
      ]);
    });
  }

  /** A table entry holds what the last walk through it left. */
  private remembered(earlier: WalkSlot, later: WalkSlot, between: readonly WalkSlot[]): Expr {
    return this.named([earlier, ...between, later].map((slot) => slot.name).join(), () =>
      any([
        not(earlier.used),
        not(later.used),
        differ(earlier.pa, later.pa),
        ...between.map((slot) => all([slot.used, equal(slot.pa, later.pa)])),
        equal(later.before, earlier.after),
      ]),
    );
  }
}

/** In the order of their first accesses. */
export const inOrder = ({ primers, fillers, accesses }: Cast): Actor[] => [
  ...primers.values(),
  ...fillers.map(({ actor }) => actor),
  ...accesses.values(),
];

/** The bits of an address that `match` reads. */
function tagOf({ match }: MmuBuffer, address: Expr): Expr {
  const fields = [...subterms([match])].flatMap((e) =>
    e.kind === "slice" && e.of.kind === "var" && e.of.name === ADDRESS
      ? [slice(address, e.lo, e.width)]
      : [],
  );
  return fields.length > 0 ? concat(fields) : address;
}
