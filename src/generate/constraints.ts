// A template as constraints on addresses, table entries and externs.
import { CONFLICTS, conflictOf, type Conflict, type Placement } from "../coverage/conflicts.js";
import { indexAt, matchAt, numericAddress, wholeAddress } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { all, binary, concat, constant, equal, not, slice, TRUE } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../ir/mmu.js";
import { subterms, variablesOf } from "../ir/terms.js";
import type { Draft } from "../solver/solver.js";
import { Actor, type Kind } from "./actor.js";
import type { Discriminator } from "./discriminator.js";
import { Formulas, type Renaming } from "./formulas.js";
import { Memo, Numbering, TupleMemo } from "./memo.js";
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

/** What one buffer's placements ask of the accesses and their primers. */
export interface Bonds {
  /** The conflicts. */
  readonly relations: readonly Expr[];
  /** What primers have to do with their accesses, and what hits find. */
  readonly links: readonly Expr[];
}

/** The constraints on one actor that have been asked for so far. */
interface Part {
  /** Equal for actors of one name. */
  readonly number: number;
  readonly renamed: Renaming;
  acts: Expr | undefined;
  actsOnItsOwn: Expr | undefined;
  readonly takes: (Expr | undefined)[];
  discriminator: Discriminator | undefined;
}

const NO_PLACEMENTS: readonly Placement[] = [];

/** Whether the first access to a line needs it in the TLB beforehand. */
function needsPrimer(placements: readonly Placement[], p: Placement): boolean {
  let first = 0;
  while (placements[first].line !== p.line) first++;
  return placements[first] === p && (p.found === true || p.replacedBy.length > 0);
}

export class Constraints {
  readonly sharing: Sharing;
  private readonly formulas: Formulas;
  private readonly memo = new Memo<Expr>();
  private readonly lists = new Numbering();
  private readonly conflicts = new TupleMemo<Expr>();
  private readonly buffers: readonly MmuBuffer[];
  private readonly bonds = new WeakMap<readonly Placement[], Bonds>();
  private readonly parts = new WeakMap<Actor, Part>();
  private readonly names = new Map<string, number>();
  private readonly actors = new WeakMap<Kind, Record<Role, Actor[]>>();
  readonly priming?: Kind;
  /** The externs that choose no table entry, such as the privilege. */
  readonly privileges: ReadonlySet<string>;

  constructor(
    private readonly subject: Subject,
    readonly fixed: ReadonlyMap<string, bigint>,
  ) {
    this.formulas = new Formulas(subject, fixed);
    this.sharing = new Sharing(subject, (key, make) => this.named(key, make));
    const { situations, roles, target } = subject;
    this.buffers = [...target.mmu.buffers.values()];
    this.priming = primingKind(subject);
    const choosing = variablesOf(
      ...[...roles.tables, ...roles.tlbs].flatMap((buffer) => [buffer.index, buffer.match]),
      ...situations.flatMap((s) => [...s.uses, ...s.walks].map((use) => use.address)),
    );
    const externs = [...target.mmu.externs.keys()];
    this.privileges = new Set(externs.filter((name) => !choosing.has(name) && !fixed.has(name)));
  }

  /** Equal only for equal lists of constraints. */
  numberOf(constraints: readonly Expr[]): number {
    return this.lists.of(constraints.map((e) => this.formulas.terms.idOf(e)));
  }

  /** Remembers a constraint by name, since the solver caches its work by object. */
  named(key: string, make: () => Expr): Expr {
    return this.memo.get(key, () => this.settled(make()));
  }

  /** The one object for a term, with the fixed externs' values in it. */
  settled(e: Expr): Expr {
    return this.formulas.terms.shared(this.formulas.settled(e));
  }

  actor(role: Role, position: number, kind: Kind): Actor {
    let actors = this.actors.get(kind);
    if (!actors) this.actors.set(kind, (actors = { a: [], p: [], f: [] }));
    return (actors[role][position] ??= new Actor(this.subject, `${role}${position}`, kind));
  }

  castOf(kinds: readonly Kind[], layouts: Layouts, from = 0): Cast {
    const { subject, priming } = this;
    const accesses = new Map<number, Actor>();
    const primers = new Map<number, Actor>();
    for (let i = from; i < kinds.length; i++) accesses.set(i, this.actor("a", i, kinds[i]));
    const lines = (subject.tlb && layouts.get(subject.tlb)) ?? NO_PLACEMENTS;
    for (const p of lines) {
      if (needsPrimer(lines, p)) primers.set(p.access, this.actor("p", p.access, priming!));
    }
    return { accesses, primers };
  }

  /**
   * What holds of every instance of the template. Primers have the privilege of the other accesses
   * only if `inContext`, which a program needs but a proof must not assume.
   */
  of(cast: Cast, layouts: Layouts, inContext = false): Expr[] {
    const constraints: Expr[] = [];
    const own = inContext ? undefined : this.privileges;
    for (const actor of cast.accesses.values()) constraints.push(this.acts(actor));
    for (const primer of cast.primers.values()) constraints.push(this.acts(primer, own));
    layouts.forEach((placements, buffer) => {
      const { relations, links } = this.bondsOf(cast, buffer, placements);
      for (let i = 0; i < links.length; i++) constraints.push(links[i]);
      for (let i = 0; i < relations.length; i++) constraints.push(relations[i]);
    });
    constraints.push(this.sharing.all(inOrder(cast)));
    return constraints;
  }

  /** That an actor takes one of its situations. `own` are the `privileges`, if it has its own. */
  acts(actor: Actor, own?: ReadonlySet<string>): Expr {
    const part = this.partOf(actor);
    if (own) return (part.actsOnItsOwn ??= this.formulas.of(actor, own));
    return (part.acts ??= this.formulas.of(actor));
  }

  private partOf(actor: Actor): Part {
    return this.parts.get(actor) ?? this.newPart(actor);
  }

  private newPart(actor: Actor): Part {
    const { names } = this;
    if (!names.has(actor.name)) names.set(actor.name, names.size);
    const part = {
      number: names.get(actor.name)!,
      renamed: this.formulas.testsFor(actor),
      acts: undefined,
      actsOnItsOwn: undefined,
      takes: actor.kind.members.map(() => undefined),
      discriminator: undefined,
    };
    this.parts.set(actor, part);
    return part;
  }

  /** That an actor takes the situation that its `member` names. */
  formula(actor: Actor, own?: ReadonlySet<string>): Expr {
    return this.formulas.numbered(actor, own);
  }

  /** The situation that an actor takes in a solution of `acts`. `turn` may have preferred one. */
  situationOf(actor: Actor, draft: Draft, turn?: number): Situation {
    const { members } = actor.kind;
    if (members.length === 1) return members[0];
    const likely = turn === undefined ? -1 : turn % members.length;
    if (likely >= 0 && draft.keeps(this.takes(actor, likely))) return members[likely];
    const part = this.partOf(actor);
    part.discriminator ??= this.formulas.discriminatorOf(actor.kind);
    return members[part.discriminator.taken(draft, part.renamed)];
  }

  /** That an actor takes its k-th situation, spelt out so that the solver need not look for it. */
  takes(actor: Actor, k: number): Expr {
    return (this.partOf(actor).takes[k] ??= this.formulas.takes(actor, k));
  }

  /** The k-th access that only fills the TLB with another line. */
  filler(k: number): Actor {
    return this.actor("f", k, this.priming!);
  }

  /**
   * What makes a filler take a line of its own, and leave the tables as the cast and the fillers
   * before it need them. The k-th is in the set of the access at `besides[k]`.
   */
  ofFiller(k: number, besides: readonly number[], cast: Cast, layouts: Layouts): Expr[] {
    const { sharing } = this;
    const tlb = this.subject.tlb!;
    const placements = layouts.get(tlb)!;
    const filler = this.filler(k);
    const own = { actor: filler, holder: filler };
    const { set } = placements.find((p) => p.access === besides[k])!;
    const constraints = [this.acts(filler)];
    for (const p of placements) {
      if (p.set !== set) continue;
      constraints.push(this.relation(tlb, this.spotOf(cast, tlb, p), own, "TagNotReplaced"));
    }
    for (const other of inOrder(cast)) constraints.push(sharing.beside(other, filler));
    for (let i = 0; i <= k; i++) {
      const actor = this.filler(i);
      constraints.push(sharing.beside(actor, filler));
      if (i === k || besides[i] !== besides[k]) continue;
      constraints.push(this.relation(tlb, { actor, holder: actor }, own, "TagNotReplaced"));
    }
    return constraints;
  }

  /** The conflicts alone. */
  relations(cast: Cast, layouts: Layouts): Expr[] {
    return [...layouts].flatMap(([buffer, list]) => this.bondsOf(cast, buffer, list).relations);
  }

  /** The same for every cast that fits the placements. */
  bondsOf(cast: Cast, buffer: MmuBuffer, placements: readonly Placement[]): Bonds {
    return this.bonds.get(placements) ?? this.newBonds(cast, buffer, placements);
  }

  private newBonds(cast: Cast, buffer: MmuBuffer, placements: readonly Placement[]): Bonds {
    const relations: Expr[] = [];
    const spots = placements.map((p) => this.spotOf(cast, buffer, p));
    for (let j = 1; j < spots.length; j++) {
      for (let i = 0; i < j; i++) {
        const conflict = conflictOf(placements[i], placements[j]);
        relations.push(this.relation(buffer, spots[i], spots[j], conflict));
      }
    }
    const links = buffer === this.subject.tlb ? this.tlbLinks(cast, buffer, placements) : [];
    const bonds = { relations, links };
    this.bonds.set(placements, bonds);
    return bonds;
  }

  private spotOf({ accesses, primers }: Cast, buffer: MmuBuffer, p: Placement): Spot {
    const actor = accesses.get(p.access)!;
    if (!this.subject.roles.tables.includes(buffer) && buffer !== this.subject.tlb)
      return { actor, holder: undefined };
    if (p.found || p.effect === "fill") return { actor, holder: actor };
    return { actor, holder: buffer === this.subject.tlb ? primers.get(p.access) : undefined };
  }

  private relation(buffer: MmuBuffer, a: Spot, b: Spot, conflict: Conflict): Expr {
    const key = [this.buffers.indexOf(buffer), CONFLICTS.indexOf(conflict)];
    for (const actor of [a.actor, a.holder, b.actor, b.holder])
      key.push(actor ? this.partOf(actor).number : -1);
    return (
      this.conflicts.find(key) ??
      this.conflicts.keep(key, this.settled(this.newRelation(buffer, a, b, conflict)))
    );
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

  /** A primer has its access's address, and a hit finds what the last access to the line left. */
  private tlbLinks(cast: Cast, tlb: MmuBuffer, placements: readonly Placement[]): Expr[] {
    const links = [...cast.primers].map(([i, primer]) =>
      this.named(`primes ${i}`, () => equal(primer.va, cast.accesses.get(i)!.va)),
    );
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
export function inOrder({ primers, accesses }: Cast): Actor[] {
  const actors: Actor[] = [];
  for (const primer of primers.values()) actors.push(primer);
  for (const access of accesses.values()) actors.push(access);
  return actors;
}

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
