// A template as constraints on addresses, table entries and externs.
import { conflictOf, type Conflict, type Placement } from "../coverage/conflicts.js";
import { indexAt, matchAt, numericAddress, wholeAddress } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { all, binary, concat, constant, equal, not, slice, TRUE } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../ir/mmu.js";
import { subterms, variablesOf } from "../ir/terms.js";
import { Actor, type Kind, type Valuation } from "./actor.js";
import { Discriminator } from "./discriminator.js";
import { Formulas } from "./formulas.js";
import { ListMemo, Memo } from "./memo.js";
import { Pairs } from "./pairs.js";
import { primingKind } from "./priming.js";
import { Sharing } from "./sharing.js";
import type { Subject } from "./subject.js";

/** For each buffer, where the accesses that use it fall. */
export type Layouts = ReadonlyMap<MmuBuffer, readonly Placement[]>;

/** The accesses of a case. */
export interface Cast {
  /** Those under test, by position; earlier ones may be left out. */
  readonly accesses: ReadonlyMap<number, Actor>;
  /** By position, an access to the same address that brings the line into the TLB beforehand. */
  readonly primers: ReadonlyMap<number, Actor>;
}

/** An actor's line in a buffer. */
export interface Spot {
  readonly actor: Actor;
  /** Whose entry is known to be on that line. */
  readonly holder?: Actor;
}

/** An access under test, a primer or a filler. */
type Role = "a" | "p" | "f";

export class Constraints {
  readonly sharing: Sharing;
  readonly pairs: Pairs;
  private readonly formulas: Formulas;
  private readonly memo = new Memo<Expr>();
  private readonly actions = new ListMemo<Expr>();
  private readonly conflicts = new ListMemo<Expr>();
  private readonly discriminators = new WeakMap<Actor, Discriminator>();
  private readonly actors = new WeakMap<Kind, Record<Role, Actor[]>>();
  readonly priming?: Kind;
  /** The externs that choose no table entry, such as the privilege. */
  readonly privileges: ReadonlySet<string>;

  constructor(
    private readonly subject: Subject,
    readonly fixed: ReadonlyMap<string, bigint>,
  ) {
    this.formulas = new Formulas(subject, fixed);
    this.pairs = new Pairs(this.formulas.terms);
    this.sharing = new Sharing(subject, (key, make) => this.named(key, make));
    const { situations, roles, target } = subject;
    this.priming = primingKind(subject);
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
    return this.memo.get(key, () => this.settled(make()));
  }

  private settled(e: Expr): Expr {
    return this.formulas.terms.shared(this.formulas.settled(e));
  }

  private actor(role: Role, position: number, kind: Kind): Actor {
    let actors = this.actors.get(kind);
    if (!actors) this.actors.set(kind, (actors = { a: [], p: [], f: [] }));
    return (actors[role][position] ??= new Actor(this.subject, `${role}${position}`, kind));
  }

  castOf(kinds: readonly Kind[], layouts: Layouts, from = 0): Cast {
    const { subject, priming } = this;
    const accesses = new Map<number, Actor>();
    const primers = new Map<number, Actor>();
    for (let i = from; i < kinds.length; i++) accesses.set(i, this.actor("a", i, kinds[i]));
    const lines = (subject.tlb && layouts.get(subject.tlb)) ?? [];
    for (const p of lines) {
      if (lines.find((q) => q.line === p.line) === p && (p.found || p.replacedBy.length > 0))
        primers.set(p.access, this.actor("p", p.access, priming!));
    }
    return { accesses, primers };
  }

  /**
   * What holds of every instance of the template. Primers have the privilege of the other accesses
   * only if `inContext`, which a program needs but a proof must not assume.
   */
  of(cast: Cast, layouts: Layouts, inContext = false): Expr[] {
    return this.particular(cast, layouts, inContext).concat(this.sharing.all(inOrder(cast)));
  }

  /** The part of `of` that is not about sharing tables. */
  particular(cast: Cast, layouts: Layouts, inContext = false): Expr[] {
    const { accesses, primers } = cast;
    const constraints: Expr[] = [];
    for (const actor of accesses.values()) constraints.push(this.acts(actor));
    for (const [i, primer] of primers) {
      constraints.push(
        this.acts(primer, inContext ? undefined : this.privileges),
        this.named(`primes ${i}`, () => equal(primer.va, accesses.get(i)!.va)),
      );
    }
    return constraints
      .concat(this.relations(cast, layouts), this.tlbLinks(cast, layouts))
      .filter((constraint) => constraint !== TRUE);
  }

  /** That an actor takes one of its situations. */
  acts(actor: Actor, own?: ReadonlySet<string>): Expr {
    return this.actions.get([!own, actor.name, actor.kind.name], () =>
      this.formulas.of(actor, own),
    );
  }

  /** That an actor takes the situation that its `member` names. */
  formula(actor: Actor, own?: ReadonlySet<string>): Expr {
    const key = `${actor.name} is numbered ${actor.kind.name}${own ? " on its own" : ""}`;
    return this.memo.get(key, () => this.formulas.numbered(actor, own));
  }

  /** The situation that an actor takes in a solution of `acts`. */
  situationOf(actor: Actor, valueOf: Valuation): Situation {
    const { discriminators, formulas } = this;
    if (!discriminators.has(actor))
      discriminators.set(actor, new Discriminator(formulas.alternatives(actor)));
    return actor.kind.members[discriminators.get(actor)!.taken(valueOf)];
  }

  /** That an actor takes its k-th situation, spelt out so that the solver need not look for it. */
  takes(actor: Actor, k: number): Expr {
    return this.memo.get(`${actor.name} takes ${k} of ${actor.kind.name}`, () =>
      all(this.formulas.alternatives(actor)[k]),
    );
  }

  /** The k-th access that only fills the TLB with another line. */
  filler(k: number): Actor {
    return this.actor("f", k, this.priming!);
  }

  /**
   * What keeps a filler on a line of its own, in the set of the access at `beside`, and leaves the
   * tables as the cast and the `earlier` fillers need them.
   */
  fillerLinks(
    filler: Actor,
    beside: number,
    earlier: readonly { actor: Actor; beside: number }[],
    cast: Cast,
    layouts: Layouts,
  ): Expr[] {
    const tlb = this.subject.tlb!;
    const placements = layouts.get(tlb)!;
    const { set } = placements.find((p) => p.access === beside)!;
    const spots = [
      ...placements.filter((p) => p.set === set).map((p) => this.spotOf(cast, tlb, p)),
      ...earlier.filter((f) => f.beside === beside).map(({ actor }) => ({ actor, holder: actor })),
    ];
    const others = [...inOrder(cast), ...earlier.map(({ actor }) => actor)];
    const slots = [...others, filler].flatMap((actor) => actor.walks);
    const own = { actor: filler, holder: filler };
    return [
      ...spots.map((spot) => this.relation(tlb, spot, own, "TagNotReplaced")),
      ...others.flatMap((other) => this.sharing.entries([other, filler])),
      ...slots.flatMap((slot, j) =>
        j < slots.length - filler.kind.walks
          ? []
          : slots.slice(0, j).map((s) => this.sharing.undisturbed(s, slot)),
      ),
    ];
  }

  /** The conflicts alone. */
  relations(cast: Cast, layouts: Layouts): Expr[] {
    const relations: Expr[] = [];
    for (const [buffer, placements] of layouts) {
      if (placements.length < 2) continue;
      const spots = placements.map((p) => this.spotOf(cast, buffer, p));
      for (let j = 1; j < spots.length; j++) {
        for (let i = 0; i < j; i++) {
          const conflict = conflictOf(placements[i], placements[j]);
          relations.push(this.relation(buffer, spots[i], spots[j], conflict));
        }
      }
    }
    return relations;
  }

  private spotOf({ accesses, primers }: Cast, buffer: MmuBuffer, p: Placement): Spot {
    const actor = accesses.get(p.access)!;
    if (!this.subject.roles.tables.includes(buffer) && buffer !== this.subject.tlb)
      return { actor };
    if (p.found || p.effect === "fill") return { actor, holder: actor };
    return { actor, holder: buffer === this.subject.tlb ? primers.get(p.access) : undefined };
  }

  private relation(buffer: MmuBuffer, a: Spot, b: Spot, conflict: Conflict): Expr {
    const key = [buffer, a.actor.name, a.holder?.name, b.actor.name, b.holder?.name, conflict];
    return this.conflicts.get(key, () => this.settled(this.newRelation(buffer, a, b, conflict)));
  }

  private newRelation(buffer: MmuBuffer, a: Spot, b: Spot, conflict: Conflict): Expr {
    const { address, set, same, other } = this.comparisons(buffer, a, b);
    if (conflict === "IndexNotEqual") return not(set);
    if (conflict === "AddrEqual") return all([address, set, same]);
    return all(conflict === "TagEqual" ? [set, same, not(address)] : [set, other]);
  }

  comparisons(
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

  /** A hit finds what the last access to the line left. */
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
    return links;
  }
}

/** In the order of their first accesses. */
export const inOrder = ({ primers, accesses }: Cast): Actor[] => [
  ...primers.values(),
  ...accesses.values(),
];

/** The bits of an address that `match` reads. */
export function tagOf({ match }: MmuBuffer, address: Expr): Expr {
  const fields = [...subterms([match])].flatMap((e) =>
    e.kind === "slice" && e.of.kind === "var" && e.of.name === ADDRESS
      ? [slice(address, e.lo, e.width)]
      : [],
  );
  if (fields.length > 0) return concat(fields);
  return variablesOf(match).has(ADDRESS) ? address : TRUE;
}
