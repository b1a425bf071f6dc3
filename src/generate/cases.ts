// The stream of solved cases: skeletons to templates to test data.
import { Random } from "../ir/random.js";
import type { Case } from "./adapt/case.js";
import { TURN, WHOLE_LANE, type Lane } from "./batches/batch.js";
import type { Workshop } from "./features/feature.js";
import type { Ledger } from "./ledger.js";
import { OptionError } from "./options.js";
import { HASH_DIGITS, SkeletonCases, type CaseSources } from "./skeleton-cases.js";
import { Skeletons } from "./skeletons.js";
import type { GenerateOptions } from "./summary.js";
import { TemplateIterator } from "./templates.js";

/** To learn how many templates skeletons have, so many are counted, and at most so many of each. */
const SURVEYS = { sample: { total: 16, each: 1 }, whole: { total: 200, each: 50 } };

/** A sample has this many lanes if it has a turn's worth of skeletons for each. */
const FEW_LANES = 4;

const MOST_LANES = { sample: 4096, whole: 2 ** 48 };

/** A glance takes in one in so many of a lane's skeletons, and wants so many times their share. */
const GLANCE = { part: 8, margin: 2 };

export const noSuchCase = (id: string): OptionError =>
  new OptionError(`There is no case ${id} with this target and these options.`);

/** A lane is a stretch of the skeletons in their seeded order. */
export class CaseStream {
  private readonly skeletons: Skeletons;
  private readonly options: GenerateOptions;
  private readonly sources: CaseSources;
  private readonly orders: Random;

  constructor({ subject, constraints, testData, options }: Workshop) {
    const { seed, length, depth, limit, exhaustive, strategy } = options;
    this.options = options;
    this.skeletons = new Skeletons(subject, length, exhaustive);
    this.orders = new Random(`skeleton ${seed}`);
    this.sources = {
      iterator: new TemplateIterator(subject, constraints, depth ?? length, strategy === "exact"),
      testData,
      streams: new Random(`data ${seed}`),
      isSample: limit !== undefined,
    };
  }

  /** How many lanes to have. One of a sample should fill a turn without using a skeleton twice. */
  cut(): number {
    const count = Number(this.skeletons.count);
    if (count <= TURN && this.options.limit !== undefined) return 1;
    const kind = this.options.limit === undefined ? "whole" : "sample";
    const templates = count * this.density(SURVEYS[kind]);
    const lanes =
      kind === "whole"
        ? Math.ceil(templates / WHOLE_LANE)
        : Math.max(Math.floor(templates / TURN), Math.min(FEW_LANES, Math.ceil(count / TURN)));
    return Math.max(1, Math.min(lanes, MOST_LANES[kind]));
  }

  /** The lane's templates, or those of one in `part` of its skeletons. */
  *census(lane: Lane, part = 1): Generator<unknown> {
    for (const index of this.skeletonsOf(lane, part)) yield* this.templatesOf(index);
  }

  isRoomy(lane: Lane, cases: number): boolean {
    const templates = this.census(lane, GLANCE.part);
    for (let seen = 0; seen < (cases * GLANCE.margin) / GLANCE.part; seen++) {
      if (templates.next().done) return false;
    }
    return true;
  }

  cases(lane: Lane, ledger: Ledger): Generator<Case> {
    return this.options.limit === undefined
      ? this.everything(lane, ledger)
      : this.sample(lane, ledger);
  }

  single(id: string): Case {
    const index =
      /^[\da-f]+$/.test(id) && id.length > HASH_DIGITS && BigInt(`0x${id.slice(HASH_DIGITS)}`);
    const found = index !== false && index < this.skeletons.count && this.named(index, id);
    if (!found) throw noSuchCase(id);
    return found;
  }

  private skeletonsOf({ lane, lanes }: Lane, part = 1): Generator<bigint> {
    const { skeletons, options } = this;
    const [from, to] = [lane, lane + 1].map((n) => (skeletons.count * BigInt(n)) / BigInt(lanes));
    return skeletons.spread(options.seed, from, from + (to - from) / BigInt(part));
  }

  /** A spotlight is taken to have its one. */
  private templatesOf(index: bigint): IterableIterator<unknown> {
    if (this.skeletons.isSpotlight(index)) return [index].values();
    return this.casesOf(index).templates;
  }

  private randomOf(index: bigint): Random {
    return this.orders.branch(String(index));
  }

  /** The templates of a skeleton, on average over the first few. */
  private density({ total, each }: { total: number; each: number }): number {
    let [passed, counted] = [0, 0];
    for (const index of this.skeletons.spread(this.options.seed)) {
      const templates = this.templatesOf(index);
      for (let own = 0; own < each && !templates.next().done; own++) counted++;
      passed++;
      if (counted >= total) break;
    }
    return counted / Math.max(passed, 1);
  }

  private *everything(lane: Lane, ledger: Ledger): Generator<Case> {
    for (const index of this.skeletonsOf(lane)) {
      if (this.skeletons.isSpotlight(index)) {
        const found = this.spotlit(index);
        if (found) yield found;
        continue;
      }
      const cases = this.casesOf(index, ledger);
      for (let found; (found = cases.next());) yield found;
    }
  }

  /** Takes a case from each skeleton in turn, round after round, for as long as it is read. */
  private *sample(lane: Lane, ledger: Ledger): Generator<Case> {
    // Most samples end in the first round, so that one keeps no more of a skeleton than its case's id.
    const begun = new Map<bigint, string>();
    for (const index of this.skeletonsOf(lane)) {
      const isSpotlight = this.skeletons.isSpotlight(index);
      const found = isSpotlight ? this.spotlit(index) : this.casesOf(index, ledger).next();
      if (!found) continue;
      if (!isSpotlight) begun.set(index, found.id);
      yield found;
    }
    let round: Iterable<SkeletonCases> = this.resumed(begun, ledger);
    for (;;) {
      const unfinished: SkeletonCases[] = [];
      for (const cases of round) {
        const found = cases.next();
        if (!found) continue;
        unfinished.push(cases);
        yield found;
      }
      if (unfinished.length === 0) return;
      round = unfinished;
    }
  }

  private *resumed(begun: ReadonlyMap<bigint, string>, ledger: Ledger): Generator<SkeletonCases> {
    for (const [index, id] of begun) {
      const cases = this.casesOf(index);
      cases.resumeAfter(id, ledger);
      yield cases;
    }
  }

  private casesOf(index: bigint, ledger?: Ledger): SkeletonCases {
    const kinds = this.skeletons.sequence(index);
    return new SkeletonCases(this.sources, index, kinds, this.randomOf(index), ledger);
  }

  /** A spotlight's one case. Its templates are counted with the classes that they belong to. */
  private spotlit(index: bigint): Case | undefined {
    const random = this.randomOf(index);
    for (const kinds of this.skeletons.candidates(index, random)) {
      const found = new SkeletonCases(this.sources, index, kinds, random).next();
      if (found) return found;
    }
    return undefined;
  }

  private named(index: bigint, id: string): Case | undefined {
    if (!this.skeletons.isSpotlight(index)) return this.casesOf(index).named(id);
    const found = this.spotlit(index);
    return found?.id === id ? found : undefined;
  }
}
