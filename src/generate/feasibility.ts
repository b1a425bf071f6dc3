// Tells whether a partial template can have an instance. Most that cannot fail for one set, for their
// conflicts alone or for two of their accesses, and such small parts recur in many skeletons.
import { demandsOf, keyOfDemand } from "../coverage/conflicts.js";
import { witnessOf } from "../coverage/witness.js";
import type { Expr } from "../ir/expr.js";
import { policyOf } from "../machine/policy.js";
import type { Kind } from "./actor.js";
import type { Bonds, Cast, Constraints } from "./constraints.js";
import { decideDemands } from "./exact/demands.js";
import { layoutsOf, pairIndex, type Arrangement, type Layout } from "./layout.js";
import { Memo, Numbering, TupleMemo } from "./memo.js";
import { Pairs } from "./pairs.js";
import type { Subject } from "./subject.js";
import { Verdicts } from "./verdicts.js";

/** A sequence of kinds. Those with one number are alike to the solver. */
export interface Skeleton {
  readonly kinds: readonly Kind[];
  readonly numbers: readonly number[];
}

export class Feasibility {
  private readonly ofSets = new Memo<boolean>();
  private readonly ofRelations: Verdicts;
  private readonly ofPairs: Verdicts;
  private readonly ofWholes = new TupleMemo<boolean>();
  private readonly kindNumbers = new WeakMap<Kind, number>();
  private readonly numbering = new Numbering();
  private readonly pairs = new Pairs((term) => this.constraints.settled(term));

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    /** Whether the exact engine judges every set, or only those that the search leaves open. */
    private readonly exact: boolean,
    /** The length of an arrangement. */
    buffers: number,
  ) {
    this.ofRelations = new Verdicts(buffers);
    this.ofPairs = new Verdicts(buffers + 2);
  }

  skeletonOf(kinds: readonly Kind[]): Skeleton {
    const numbers: number[] = [];
    for (let i = 0; i < kinds.length; i++)
      numbers.push(this.kindNumbers.get(kinds[i]) ?? this.newNumber(kinds[i]));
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
    for (const layout of arrangement) {
      if (layout.bondsNumber < 0) this.number(skeleton, layout);
      key.push(layout.bondsNumber);
    }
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
    const { ofRelations } = this;
    for (let k = 0; k < arrangement.length; k++) {
      if (arrangement[k].relationsNumber < 0) this.number(skeleton, arrangement[k]);
      ofRelations.key[k] = arrangement[k].relationsNumber;
    }
    return ofRelations.find() ?? ofRelations.keep(this.judgeRelations(skeleton, arrangement));
  }

  private judgeRelations(skeleton: Skeleton, arrangement: Arrangement): boolean {
    const terms: Expr[] = [];
    for (const layout of arrangement) terms.push(...this.bondsOf(skeleton, layout).relations);
    return this.isPossible(terms);
  }

  private allowsPair(skeleton: Skeleton, arrangement: Arrangement, i: number, j: number): boolean {
    const { ofPairs } = this;
    const { key } = ofPairs;
    const pair = pairIndex(i, j);
    key[0] = skeleton.numbers[i];
    key[1] = skeleton.numbers[j];
    for (let k = 0; k < arrangement.length; k++) {
      const { pairNumbers } = arrangement[k];
      const known = pair < pairNumbers.length ? pairNumbers[pair] : -1;
      key[k + 2] = known < 0 ? this.numberPair(skeleton, arrangement[k], i, j) : known;
    }
    return ofPairs.find() ?? ofPairs.keep(this.judgePair(skeleton, arrangement, i, j));
  }

  /** As if the two were accesses 0 and 1. */
  private judgePair(skeleton: Skeleton, arrangement: Arrangement, i: number, j: number): boolean {
    const { constraints } = this;
    const lines = arrangement.find(({ buffer }) => buffer === this.subject.tlb);
    const primed = lines && this.castOf(skeleton, lines).primers;
    const accesses = [i, j].map((from, to) => constraints.actor("a", to, skeleton.kinds[from]));
    const primers = [i, j].flatMap((from, to) =>
      primed?.has(from) ? constraints.actor("p", to, constraints.priming!) : [],
    );
    const terms = accesses.map((actor) => constraints.acts(actor));
    for (const primer of primers) terms.push(constraints.acts(primer, constraints.privileges));
    for (const layout of arrangement) terms.push(...this.between(skeleton, layout, i, j));
    terms.push(constraints.sharing.apart(primers.concat(accesses)));
    return this.isPossible(terms);
  }

  private number(skeleton: Skeleton, layout: Layout): void {
    const { relations, links } = this.bondsOf(skeleton, layout);
    layout.relationsNumber = this.constraints.numberOf(relations);
    layout.bondsNumber = this.constraints.numberOf(links.concat(relations));
  }

  private numberPair(skeleton: Skeleton, layout: Layout, i: number, j: number): number {
    const { pairNumbers } = layout;
    while (pairNumbers.length <= pairIndex(i, j)) pairNumbers.push(-1);
    const number = this.constraints.numberOf(this.between(skeleton, layout, i, j));
    return (pairNumbers[pairIndex(i, j)] = number);
  }

  private between(skeleton: Skeleton, layout: Layout, i: number, j: number): Expr[] {
    const { relations, links } = this.bondsOf(skeleton, layout);
    return this.pairs.between(links.concat(relations), i, j);
  }

  private bondsOf(skeleton: Skeleton, layout: Layout): Bonds {
    return (layout.bonds ??= this.constraints.bondsOf(
      this.castOf(skeleton, layout),
      layout.buffer,
      layout.placements,
    ));
  }

  private castOf({ kinds }: Skeleton, { buffer, placements }: Layout): Cast {
    return this.constraints.castOf(kinds, new Map([[buffer, placements]]));
  }
}
