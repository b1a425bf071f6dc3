// The stream of solved cases: skeletons to templates to test data.
import { hash } from "node:crypto";
import { Random } from "../ir/random.js";
import type { Kind } from "./actor.js";
import type { Case } from "./adapt/case.js";
import { TURN, WHOLE_LANE, type Lane } from "./batches/batch.js";
import type { Workshop } from "./features/feature.js";
import type { Ledger } from "./ledger.js";
import { OptionError } from "./options.js";
import { Skeletons } from "./skeletons.js";
import type { GenerateOptions } from "./summary.js";
import {
  TemplateIterator,
  UNCOUNTED,
  type Tally,
  type Template,
  type TemplateWalk,
} from "./templates.js";

const HASH_DIGITS = 8;

/** A sample leaves a skeleton after this many templates in a row have had no case. */
const REFUSAL_LIMIT = 200;

/** To learn how many templates skeletons have, so many are counted, and at most so many of each. */
const SURVEYS = { sample: { total: 16, each: 1 }, whole: { total: 200, each: 50 } };

/** A sample has this many lanes if it has a turn's worth of skeletons for each. */
const FEW_LANES = 4;

const MOST_LANES = { sample: 4096, whole: 2 ** 48 };

/** A glance takes in one in so many of a lane's skeletons, and wants so many times their share. */
const GLANCE = { part: 8, margin: 2 };

/** Gives the next case of a skeleton. Unlike a generator, it holds on to no case while it waits. */
type Source = () => Case | undefined;

/** A hash of the dependencies, then the skeleton's number, which lets `--case` go straight there. */
function idOf(skeleton: bigint, { dependencies }: Template): string {
  const identity = `${skeleton} ${JSON.stringify(dependencies)}`;
  return hash("sha256", identity).slice(0, HASH_DIGITS) + skeleton.toString(16);
}

export const noSuchCase = (id: string): OptionError =>
  new OptionError(`There is no case ${id} with this target and these options.`);

/** A lane is a stretch of the skeletons in their seeded order. */
export class CaseStream {
  private readonly skeletons: Skeletons;
  private readonly iterator: TemplateIterator;
  private readonly testData: Workshop["testData"];
  private readonly options: GenerateOptions;
  private readonly orders: Random;
  private readonly data: Random;

  constructor({ subject, constraints, testData, options }: Workshop) {
    this.testData = testData;
    this.options = options;
    this.orders = new Random(`skeleton ${options.seed}`);
    this.data = new Random(`data ${options.seed}`);
    this.skeletons = new Skeletons(subject, options.length, options.exhaustive);
    this.iterator = new TemplateIterator(
      subject,
      constraints,
      options.depth ?? options.length,
      options.strategy === "exact",
    );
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
    const found =
      index !== false && index < this.skeletons.count && this.casesOf(index, undefined, id)();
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
    return this.open(this.skeletons.sequence(index), this.randomOf(index), UNCOUNTED).templates;
  }

  private randomOf(index: bigint): Random {
    return this.orders.branch(String(index));
  }

  /** A skeleton's templates, and the member with which each of its classes starts. */
  private open(
    kinds: readonly Kind[],
    random: Random,
    tally: Tally,
  ): { start: number[]; templates: TemplateWalk } {
    const start = kinds.map(({ members }) => random.below(members.length));
    return { start, templates: this.iterator.templates(kinds, random, tally) };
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
      const next = this.casesOf(index, ledger);
      for (let found; (found = next());) yield found;
    }
  }

  /** Takes a case from each skeleton in turn, round after round, for as long as it is read. */
  private *sample(lane: Lane, ledger: Ledger): Generator<Case> {
    let unfinished: Source[] = [];
    function* takeOne(next: Source): Generator<Case> {
      const found = next();
      if (!found) return;
      unfinished.push(next);
      yield found;
    }
    for (const index of this.skeletonsOf(lane)) yield* takeOne(this.casesOf(index, ledger));
    while (unfinished.length > 0) {
      const round = unfinished;
      unfinished = [];
      for (const source of round) yield* takeOne(source);
    }
  }

  private casesOf(index: bigint, ledger?: Ledger, only?: string): Source {
    const random = this.randomOf(index);
    if (!this.skeletons.isSpotlight(index)) {
      return this.solved(index, this.skeletons.sequence(index), random, ledger, only);
    }
    const candidates = this.skeletons.candidates(index, random);
    return () => {
      // A spotlight's templates are counted with the classes that they belong to.
      // Leaving the loop ends the candidates, so it has one case.
      for (const kinds of candidates) {
        const found = this.solved(index, kinds, random)();
        if (found) return only === undefined || found.id === only ? found : undefined;
      }
      return undefined;
    };
  }

  private solved(
    index: bigint,
    kinds: readonly Kind[],
    random: Random,
    ledger?: Ledger,
    only?: string,
  ): Source {
    const { limit } = this.options;
    const { start, templates } = this.open(kinds, random, ledger ?? UNCOUNTED);
    let ordinal = 0;
    const turn = (): number[] => start.map((first) => first + ordinal);
    return () => {
      let ready: Case | undefined;
      // Data proves that a template is feasible, which saves asking the solver twice.
      const shows = (template: Template): boolean => {
        const id = idOf(index, template);
        const data = this.testData.glance?.(template, turn(), this.data.branch(id));
        ready = data && { id, template, data };
        return data !== undefined;
      };
      const witness = only === undefined && this.testData.glance ? shows : undefined;
      for (let refusals = 0, template; (template = templates.find(witness));) {
        const own = turn();
        ordinal++;
        if (ready) return ready;
        const id = idOf(index, template);
        if (only !== undefined && id !== only) continue;
        const data = this.testData.solve(template, own, this.data.branch(id));
        if ("accesses" in data) return { id, template, data };
        ledger?.refused(
          data,
          kinds.flatMap(({ members }) => members),
        );
        if (limit !== undefined && kinds.length > 2 && ++refusals === REFUSAL_LIMIT) break;
      }
      return undefined;
    };
  }
}
