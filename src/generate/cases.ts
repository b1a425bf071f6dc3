// The stream of solved cases: skeletons to templates to test data.
import { hash } from "node:crypto";
import { Random } from "../ir/random.js";
import type { Kind } from "./actor.js";
import type { Case } from "./adapt/case.js";
import type { Constraints } from "./constraints.js";
import type { Ledger } from "./ledger.js";
import { OptionError } from "./options.js";
import { Skeletons } from "./skeletons.js";
import type { Subject } from "./subject.js";
import type { GenerateOptions } from "./summary.js";
import { TemplateIterator, UNCOUNTED, type Template } from "./templates.js";
import type { TestDataGenerator } from "./test-data.js";

const HASH_DIGITS = 8;

/** A sample leaves a skeleton after this many templates in a row have had no case. */
const REFUSAL_LIMIT = 200;

/** Gives the next case of a skeleton. Unlike a generator, it holds on to no case while it waits. */
type Source = () => Case | undefined;

/** A hash of the dependencies, then the skeleton's number, which lets `--case` go straight there. */
function idOf(skeleton: bigint, { dependencies }: Template): string {
  const identity = `${skeleton} ${JSON.stringify(dependencies)}`;
  return hash("sha256", identity).slice(0, HASH_DIGITS) + skeleton.toString(16);
}

export const noSuchCase = (id: string): OptionError =>
  new OptionError(`There is no case ${id} with this target and these options.`);

export class CaseStream {
  /** How much of the whole space lies behind, from 0 to 1. */
  done = 0;
  private readonly skeletons: Skeletons;
  private readonly iterator: TemplateIterator;

  constructor(
    subject: Subject,
    constraints: Constraints,
    private readonly testData: TestDataGenerator,
    private readonly options: GenerateOptions,
    private readonly ledger: Ledger,
  ) {
    this.skeletons = new Skeletons(subject, options.length, options.exhaustive);
    this.iterator = new TemplateIterator(
      subject,
      constraints,
      options.depth ?? options.length,
      options.strategy === "exact",
    );
  }

  cases(): Generator<Case> {
    const { only, limit } = this.options;
    if (only !== undefined) return this.single(only);
    return limit === undefined ? this.everything() : this.sample();
  }

  private *everything(): Generator<Case> {
    const { skeletons, options } = this;
    let passed = 0;
    // Beside features, whose cases come early, the plain ones start varied too.
    for (const index of options.with ? skeletons.spread(options.seed) : skeletons.inOrder()) {
      this.done = passed++ / Number(skeletons.count);
      const next = this.casesOf(index);
      for (let found; (found = next());) yield found;
    }
  }

  /** Takes a case from each skeleton in turn, round after round, for as long as it is read. */
  private *sample(): Generator<Case> {
    let unfinished: Source[] = [];
    function* takeOne(next: Source): Generator<Case> {
      const found = next();
      if (!found) return;
      unfinished.push(next);
      yield found;
    }
    for (const index of this.skeletons.spread(this.options.seed))
      yield* takeOne(this.casesOf(index));
    while (unfinished.length > 0) {
      const round = unfinished;
      unfinished = [];
      for (const source of round) yield* takeOne(source);
    }
  }

  private *single(id: string): Generator<Case> {
    const index =
      /^[\da-f]+$/.test(id) && id.length > HASH_DIGITS && BigInt(`0x${id.slice(HASH_DIGITS)}`);
    const found = index !== false && index < this.skeletons.count && this.casesOf(index, id)();
    if (!found) throw noSuchCase(id);
    yield found;
  }

  private casesOf(index: bigint, only?: string): Source {
    const random = new Random(`skeleton ${this.options.seed} ${index}`);
    if (!this.skeletons.isSpotlight(index)) {
      return this.solved(index, this.skeletons.sequence(index), random, only);
    }
    const candidates = this.skeletons.candidates(index, random);
    return () => {
      // Leaving the loop ends the candidates, so a spotlight has one case.
      for (const kinds of candidates) {
        const found = this.solved(index, kinds, random)();
        if (found) return only === undefined || found.id === only ? found : undefined;
      }
      return undefined;
    };
  }

  private solved(index: bigint, kinds: readonly Kind[], random: Random, only?: string): Source {
    const { seed, limit } = this.options;
    // A spotlight's templates are counted with the classes that they belong to.
    const counted = only === undefined && !this.skeletons.isSpotlight(index);
    const start = kinds.map(({ members }) => random.below(members.length));
    const templates = this.iterator.templates(kinds, random, counted ? this.ledger : UNCOUNTED);
    let ordinal = 0;
    return () => {
      for (let refusals = 0, next = templates.next(); !next.done; next = templates.next()) {
        const template = next.value;
        const id = idOf(index, template);
        const turn = start.map((first) => first + ordinal);
        ordinal++;
        if (only !== undefined && id !== only) continue;
        const data = this.testData.solve(template, turn, new Random(`data ${seed} ${id}`));
        if ("accesses" in data) return { id, template, data };
        if (counted)
          this.ledger.refused(
            data,
            kinds.flatMap(({ members }) => members),
          );
        if (limit !== undefined && kinds.length > 2 && ++refusals === REFUSAL_LIMIT) break;
      }
      return undefined;
    };
  }
}
