// The space of plain cases and features' cases.
import type { FeatureName } from "../../ir/features.js";
import { Random } from "../../ir/random.js";
import { Builder } from "../adapt/builder.js";
import { CaseWriter, type Case } from "../adapt/case.js";
import { Packer } from "../adapt/packer.js";
import { CaseStream, noSuchCase } from "../cases.js";
import type { Workshop } from "../features/feature.js";
import { featureJobs, sampleOrder, templateNamed } from "../features/jobs.js";
import { selectFeatures, type Selection } from "../features/selection.js";
import { interleaved, type Job } from "../jobs.js";
import { Ledger } from "../ledger.js";
import { OptionError } from "../options.js";
import { Unprepared } from "../prepare/caches.js";
import type { Program } from "../program.js";
import type { PreparedTarget } from "../subject.js";
import type { GenerateOptions, Outcome } from "../summary.js";
import { workshopFor } from "../workshop.js";
import { pack, TURN, WHOLE_LANE } from "./batch.js";
import type { Batch, BatchResult, Lane, Sample, Space } from "./batch.js";

/** A case alone needs its own feature and no other. */
function wantedFeatures({ only, with: words = [], plain }: GenerateOptions): readonly string[] {
  if (only !== undefined) return [templateNamed(only)?.name ?? []].flat();
  if (plain === false && words.length === 0) {
    throw new OptionError("Without the plain cases there are none. Add some with --with.");
  }
  return words;
}

/** A sample that stays below its limit has considered every template. */
export function outcomeOf(ledger: Ledger, options: GenerateOptions): Outcome {
  const { only, limit, strategy, plain } = options;
  const complete = only === undefined && strategy !== "random" && ledger.generated !== limit;
  return ledger.outcome(complete, plain !== false);
}

export class DirectedSpace implements Space {
  readonly sample?: Sample;
  private readonly workshop: Workshop;
  private readonly selection: Selection;
  private readonly plain?: CaseStream;
  private readonly orders = new Map<FeatureName, number[]>();

  constructor(
    target: PreparedTarget,
    private readonly options: GenerateOptions,
  ) {
    const { only, limit, seed } = options;
    if (only === undefined && limit !== undefined) {
      this.sample = {
        limit,
        census: (lane) => this.census(lane),
        isRoomy: (lane, cases) => this.plain?.isRoomy(lane, cases) ?? false,
      };
    }
    this.workshop = workshopFor(target, options);
    this.selection = selectFeatures(this.workshop, wantedFeatures(options));
    if (options.plain !== false || only !== undefined) this.plain = new CaseStream(this.workshop);
    for (const [name, feature] of only === undefined ? this.selection.features : []) {
      this.orders.set(name, sampleOrder(name, feature, seed));
    }
  }

  cut(): number {
    if (this.options.only !== undefined) return 1;
    const templates = [...this.orders.values()].reduce((sum, { length }) => sum + length, 0);
    const [plain, features] = [this.plain?.cut() ?? 1, Math.ceil(templates / WHOLE_LANE)];
    return Math.max(plain, features);
  }

  newLedger(): Ledger {
    return new Ledger(this.workshop.subject.situations, this.selection);
  }

  make(batch: Batch, onCase: (cases: number) => void): Generator<Program, BatchResult> {
    const { subject } = this.workshop;
    const { only, start } = this.options;
    const ledger = this.newLedger();
    const packer = new Packer(
      subject.target.platform,
      () => new Builder(subject, start === "cold"),
      (error) => error instanceof Unprepared,
      (program) => ledger.finished(program),
    );
    const jobs = only === undefined ? this.jobsOf(batch, ledger) : this.single(only, ledger);
    return pack(batch, jobs, ledger, packer, onCase);
  }

  outcome(ledger: Ledger): Outcome {
    return outcomeOf(ledger, this.options);
  }

  private *census(lane: Lane): Generator<unknown> {
    for (const order of this.orders.values()) yield* this.partOf(order, lane);
    if (this.plain) yield* this.plain.census(lane);
  }

  /** A feature's templates are dealt to the lanes, a turn's share at a time. */
  private partOf(order: readonly number[], { lane, lanes }: Lane): number[] {
    const share = Math.ceil(TURN / (this.orders.size + (this.plain ? 1 : 0)));
    return order.filter((_, i) => Math.floor(i / share) % lanes === lane);
  }

  /** The plain cases and those of each feature take turns. */
  private jobsOf(lane: Lane, ledger: Ledger): Iterable<Job> {
    const streams = [...this.selection.features].map(([name, feature]) => {
      const templates = this.partOf(this.orders.get(name)!, lane);
      return featureJobs(name, feature, templates, this.options.seed, ledger);
    });
    if (this.plain) streams.unshift(this.plainJobs(this.plain.cases(lane, ledger), ledger));
    return interleaved(streams);
  }

  private single(id: string, ledger: Ledger): Iterable<Job> {
    const wanted = templateNamed(id);
    if (!wanted) return this.plainJobs([this.plain!.single(id)], ledger);
    const { name, template } = wanted;
    const feature = this.selection.features.get(name)!;
    const numbers = template < feature.templates ? [template] : [];
    const jobs = [...featureJobs(name, feature, numbers, this.options.seed, ledger)];
    if (jobs.length === 0) throw noSuchCase(id);
    return jobs;
  }

  private *plainJobs(cases: Iterable<Case>, ledger: Ledger): Generator<Job> {
    const { subject, testData, options, registers } = this.workshop;
    const streams = new Random(`code ${options.seed}`);
    for (const test of cases) {
      yield {
        write: (builder) => {
          const random = streams.branch(test.id);
          const writer = new CaseWriter(subject, builder, test, registers, random);
          return writer.write(testData.cachePlanner);
        },
        refuse: (refusal) =>
          ledger.refused(
            refusal,
            test.data.accesses.map(({ situation }) => situation),
          ),
      };
    }
  }
}
