import { Random } from "../ir/random.js";
import { Builder } from "./adapt/builder.js";
import { CaseWriter } from "./adapt/case.js";
import { Packer } from "./adapt/packer.js";
import { CaseStream, noSuchCase } from "./cases.js";
import type { Workshop } from "./features/feature.js";
import { featureJobs, sampleOrder, templateNamed } from "./features/jobs.js";
import { selectFeatures, type Selection } from "./features/selection.js";
import { interleaved, type Job } from "./jobs.js";
import { Ledger } from "./ledger.js";
import { generateOps } from "./ops/suite.js";
import { DEFAULT_OPTIONS, OptionError } from "./options.js";
import { Unprepared } from "./prepare/caches.js";
import { NO_PREPARATION } from "./prepare/planner.js";
import type { Program } from "./program.js";
import { generateRandom } from "./random/suite.js";
import type { PreparedTarget } from "./subject.js";
import type { GenerateOptions, Outcome, Progress } from "./summary.js";
import { workshopFor } from "./workshop.js";

export { fixedExterns } from "./workshop.js";

function* plainJobs(workshop: Workshop, stream: CaseStream, ledger: Ledger): Generator<Job> {
  const { subject, testData, options, registers } = workshop;
  for (const test of stream.cases()) {
    yield {
      write: (builder) => {
        const random = new Random(`code ${options.seed} ${test.id}`);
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

/** The plain cases and those of each feature take turns. */
function jobsOf(
  workshop: Workshop,
  { features }: Selection,
  stream: CaseStream,
  ledger: Ledger,
): Iterable<Job> {
  const { seed, limit, only, plain } = workshop.options;
  if (only !== undefined) {
    const wanted = templateNamed(only);
    if (!wanted) return plainJobs(workshop, stream, ledger);
    const { name, template } = wanted;
    const feature = features.get(name)!;
    const numbers = template < feature.templates ? [template] : [];
    const jobs = [...featureJobs(name, feature, numbers, seed, ledger)];
    if (jobs.length === 0) throw noSuchCase(only);
    return jobs;
  }
  const streams = [...features].map(([name, feature]) => {
    const order =
      limit === undefined ? Array(feature.templates).keys() : sampleOrder(name, feature, seed);
    return featureJobs(name, feature, order, seed, ledger);
  });
  return interleaved(plain === false ? streams : [plainJobs(workshop, stream, ledger), ...streams]);
}

/** A case alone needs its own feature and no other. */
function wantedFeatures({ only, with: words = [], plain }: GenerateOptions): readonly string[] {
  if (only !== undefined) return [templateNamed(only)?.name ?? []].flat();
  if (plain === false && words.length === 0) {
    throw new OptionError("Without the plain cases there are none. Add some with --with.");
  }
  return words;
}

/** Yields a suite's programs one at a time, and returns its counts and coverage. */
export function* generate(
  target: PreparedTarget,
  given: Partial<GenerateOptions> = {},
  onProgress: (progress: Progress) => void = () => {},
): Generator<Program, Outcome> {
  const options = { ...DEFAULT_OPTIONS, ...given };
  if (options.ops) return yield* generateOps(target, options, options.ops, onProgress);
  if (options.strategy === "random") return yield* generateRandom(target, options, onProgress);
  const { limit, only } = options;
  const plain = options.plain !== false;
  const workshop = workshopFor(target, options);
  const { subject, constraints, testData } = workshop;
  const selection = selectFeatures(workshop, wantedFeatures(options));
  const ledger = new Ledger(subject.situations, selection);
  const stream = new CaseStream(subject, constraints, testData, options, ledger);
  const templates = [...selection.features.values()].reduce((sum, f) => sum + f.templates, 0);

  const packer = new Packer(
    target.platform,
    () => new Builder(subject, options.start === "cold"),
    (error) => error instanceof Unprepared,
    (program) => ledger.finished(program),
  );
  for (const job of jobsOf(workshop, selection, stream, ledger)) {
    try {
      ledger.added(yield* packer.add(job.write));
    } catch (error) {
      if (!(error instanceof Unprepared)) throw error;
      job.refuse(NO_PREPARATION);
    }
    const cases = ledger.generated;
    const ofAll = plain ? stream.done : cases / templates;
    onProgress({ done: limit === undefined ? ofAll : cases / limit, cases });
    if (cases === limit) break;
  }
  yield* packer.flush();
  return ledger.outcome(only === undefined && ledger.generated !== limit, plain);
}
