// Tells whether a partial template can have an instance. Most that cannot fail for one set, for their
// conflicts alone or for two of their accesses, and such small parts recur in many skeletons.
import { demandsOf, keyOfDemand } from "../coverage/conflicts.js";
import { witnessOf } from "../coverage/witness.js";
import type { Expr } from "../ir/expr.js";
import { policyOf } from "../machine/policy.js";
import type { Kind } from "./actor.js";
import type { Constraints } from "./constraints.js";
import { decideDemands } from "./exact/demands.js";
import { layoutsOf, type Arrangement, type Layout, type Notes } from "./layout.js";
import type { Numbered, PairPart } from "./layout.js";
import { Memo, Numbering, TupleMemo } from "./memo.js";
import { Pairs } from "./pairs.js";
import type { Subject } from "./subject.js";

/** A sequence of kinds. Those with one number are alike to the solver. */
export interface Skeleton {
  readonly kinds: readonly Kind[];
  readonly numbers: readonly number[];
}

export class Feasibility {
  private readonly ofSets = new Memo<boolean>();
  private readonly ofRelations = new TupleMemo<boolean>();
  private readonly ofPairs = new TupleMemo<boolean>();
  private readonly ofWholes = new TupleMemo<boolean>();
  private readonly kindNumbers = new WeakMap<Kind, number>();
  private readonly numbering = new Numbering();
  private readonly pairs = new Pairs((term) => this.constraints.settled(term));

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    /** Whether the exact engine judges every set, or only those that the search leaves open. */
    private readonly exact: boolean,
  ) {}

  skeletonOf(kinds: readonly Kind[]): Skeleton {
    const numbers: number[] = [];
    for (const kind of kinds) numbers.push(this.kindNumbers.get(kind) ?? this.newNumber(kind));
    return { kinds, numbers };
  }

  /** The quick test of a skeleton, before any access has a place. */
  isPlausibleSkeleton(skeleton: Skeleton, empty: Arrangement): boolean {
    for (let j = 1; j < skeleton.kinds.length; j++) {
      for (let i = 0; i < j; i++) if (!this.allowsPair(skeleton, empty, i, j)) return false;
    }
    return true;
  }

  /** The quick tests of the last placement in `changed`, which is part of the arrangement. */
  isPlausible(skeleton: Skeleton, arrangement: Arrangement, changed: Layout): boolean {
    const { placements } = changed;
    if (!(changed.isHoldable ??= this.isHoldable(changed))) return false;
    if (placements.length === 1) return true;
    if (!this.allowsRelations(skeleton, arrangement)) return false;
    const last = placements[placements.length - 1].access;
    for (let i = 0; i < placements.length - 1; i++) {
      if (!this.allowsPair(skeleton, arrangement, placements[i].access, last)) return false;
    }
    return true;
  }

  /** Asks the solver about all accesses from `first` on. */
  isSolvable(skeleton: Skeleton, arrangement: Arrangement, first: number): boolean {
    const { constraints } = this;
    const key = [first, ...skeleton.numbers.slice(first)];
    for (const layout of arrangement) key.push(this.notesOf(skeleton, layout).bonds.number);
    const known = this.ofWholes.find(key);
    if (known !== undefined) return known;
    const layouts = layoutsOf(arrangement, [...arrangement.keys()]);
    const cast = constraints.castOf(skeleton.kinds, layouts, first);
    return this.ofWholes.keep(key, this.isPossible(constraints.of(cast, layouts)));
  }

  private isPossible(terms: readonly Expr[]): boolean {
    return this.subject.solver.check(terms) !== "unsat";
  }

  private newNumber(kind: Kind): number {
    const { constraints } = this;
    const actor = constraints.actor("a", 0, kind);
    const acts = constraints.numberOf([constraints.acts(actor)]);
    const number = this.numbering.of([acts, constraints.sharing.roleOf(actor)]);
    this.kindNumbers.set(kind, number);
    return number;
  }

  /** Whether some state of the last placement's set gives the hits, misses and evictions. */
  private isHoldable({ buffer, placements }: Layout): boolean {
    if (buffer.kind === "target") return true;
    const inSet = placements.filter((p) => p.set === placements.at(-1)!.set);
    const demands = demandsOf(inSet, (p) => inSet.findIndex((q) => q.line === p.line));
    return this.ofSets.get(`${buffer.name} ${demands.map(keyOfDemand).join()}`, () => {
      const policy = policyOf(buffer.eviction, buffer.ways);
      const judges = [
        () => witnessOf(policy, demands).verdict,
        () => decideDemands(policy, demands, this.subject.solver),
      ];
      const [first, second] = this.exact ? judges.toReversed() : judges;
      const verdict = first();
      return (verdict === "unknown" ? second() : verdict) !== "unsat";
    });
  }

  private allowsRelations(skeleton: Skeleton, arrangement: Arrangement): boolean {
    const key: number[] = [];
    for (let i = 0; i < arrangement.length; i++) {
      key.push(this.notesOf(skeleton, arrangement[i]).relations.number);
    }
    return (
      this.ofRelations.find(key) ?? this.ofRelations.keep(key, this.judgeRelations(arrangement))
    );
  }

  private judgeRelations(arrangement: Arrangement): boolean {
    const terms: Expr[] = [];
    for (const { notes } of arrangement)
      for (const term of notes!.relations.terms) terms.push(term);
    return this.isPossible(terms);
  }

  private allowsPair(skeleton: Skeleton, arrangement: Arrangement, i: number, j: number): boolean {
    const key = [skeleton.numbers[i], skeleton.numbers[j]];
    for (let k = 0; k < arrangement.length; k++) {
      key.push(this.pairPart(skeleton, arrangement[k], i, j).number);
    }
    return (
      this.ofPairs.find(key) ?? this.ofPairs.keep(key, this.judgePair(skeleton, arrangement, i, j))
    );
  }

  private judgePair(skeleton: Skeleton, arrangement: Arrangement, i: number, j: number): boolean {
    const { constraints } = this;
    const parts = arrangement.map((layout) => this.pairPart(skeleton, layout, i, j));
    const accesses = [i, j].map((from, to) => constraints.actor("a", to, skeleton.kinds[from]));
    const primed = parts.find((part) => part.primed.length > 0)?.primed ?? [];
    const primers = primed.map((at) => constraints.actor("p", at, constraints.priming!));
    const terms = accesses.map((actor) => constraints.acts(actor));
    for (const primer of primers) terms.push(constraints.acts(primer, constraints.privileges));
    for (const part of parts) for (const term of part.terms) terms.push(term);
    terms.push(constraints.sharing.apart(primers.concat(accesses)));
    return this.isPossible(terms);
  }

  private notesOf(skeleton: Skeleton, layout: Layout): Notes {
    return (layout.notes ??= this.newNotes(skeleton, layout));
  }

  private newNotes({ kinds }: Skeleton, { buffer, placements }: Layout): Notes {
    const cast = this.constraints.castOf(kinds, new Map([[buffer, placements]]));
    const { relations, links } = this.constraints.bondsOf(cast, buffer, placements);
    const bonds = this.numbered(links.concat(relations));
    return { relations: links.length > 0 ? this.numbered(relations) : bonds, bonds, pairs: [] };
  }

  private numbered(terms: readonly Expr[]): Numbered {
    return { terms, number: this.constraints.numberOf(terms) };
  }

  private pairPart(skeleton: Skeleton, layout: Layout, i: number, j: number): PairPart {
    const notes = this.notesOf(skeleton, layout);
    return ((notes.pairs[j] ??= [])[i] ??= this.newPairPart(skeleton, layout, i, j));
  }

  private newPairPart({ kinds }: Skeleton, layout: Layout, i: number, j: number): PairPart {
    const terms = this.pairs.between(layout.notes!.bonds.terms, i, j);
    const { buffer, placements } = layout;
    const cast =
      buffer === this.subject.tlb &&
      this.constraints.castOf(kinds, new Map([[buffer, placements]]));
    const primed = cast ? [0, 1].filter((at) => cast.primers.has(at === 0 ? i : j)) : [];
    return { terms, number: this.constraints.numberOf(terms), primed };
  }
}
