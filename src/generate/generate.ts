import { Random } from "../ir/random.js";
import { SpecificationError } from "../ir/span.js";
import type { Target } from "../ir/target.js";
import { Builder } from "./adapt/builder.js";
import { CaseWriter, type Case } from "./adapt/case.js";
import { CaseStream } from "./cases.js";
import { Constraints } from "./constraints.js";
import { Ledger } from "./ledger.js";
import { generateOps } from "./ops/suite.js";
import { chosenRegisters, DEFAULT_OPTIONS } from "./options.js";
import { Unprepared } from "./prepare/caches.js";
import { NO_PREPARATION } from "./prepare/planner.js";
import type { Program } from "./program.js";
import { Subject, type PreparedTarget } from "./subject.js";
import type { GenerateOptions, Outcome, Progress } from "./summary.js";
import { TestDataGenerator } from "./test-data.js";

const CONTEXT_PATTERNS = ["select_space", "enter"];

/** The externs that no pattern sets, with the values that start-up leaves them. */
export function fixedExterns({ code, mmu }: Target, { machine }: Builder): Map<string, bigint> {
  const parameters = CONTEXT_PATTERNS.flatMap((name) => code.patterns.get(name)?.parameters ?? []);
  const fixed = [...mmu.externs.keys()].filter((name) => !parameters.some((p) => p.name === name));
  return new Map(fixed.map((name) => [name, machine.extern(name)]));
}

/** Yields a suite's programs one at a time, and returns its counts and coverage. */
export function* generate(
  target: PreparedTarget,
  given: Partial<GenerateOptions> = {},
  onProgress: (progress: Progress) => void = () => {},
): Generator<Program, Outcome> {
  const options = { ...DEFAULT_OPTIONS, ...given };
  if (options.ops) return yield* generateOps(target, options, options.ops, onProgress);
  const { seed, limit, only } = options;
  const startsCold = options.start === "cold";
  const subject = new Subject(target);
  subject.refuseExclusiveCaches();
  let builder = new Builder(subject, startsCold);
  const registers = chosenRegisters(subject, builder, options);
  const constraints = new Constraints(subject, fixedExterns(target, builder));
  const testData = new TestDataGenerator(
    subject,
    constraints,
    startsCold,
    options.strategy === "exact",
  );
  const ledger = new Ledger(subject.situations);
  const stream = new CaseStream(subject, constraints, testData, options, ledger);

  /** After a failure the program can only be finished, since its model has run too far. */
  function append(test: Case): boolean {
    const mark = builder.listing.mark();
    try {
      const writer = new CaseWriter(
        subject,
        builder,
        test,
        registers,
        new Random(`code ${seed} ${test.id}`),
      );
      const claim = writer.write(testData.cachePlanner);
      if (!builder.overflows) {
        builder.cases.push(claim);
        ledger.added(claim);
        return true;
      }
      if (builder.cases.length === 0) {
        const { name, budget } = target.platform;
        throw new SpecificationError(
          `One case needs more than the ${budget} bytes of ${name}'s BUDGET.`,
        );
      }
    } catch (error) {
      if (!(error instanceof Unprepared)) throw error;
    }
    builder.listing.cutBack(mark);
    return false;
  }

  function* nextProgram(): Generator<Program> {
    if (builder.cases.length > 0) {
      const program = builder.finish();
      ledger.finished(program);
      yield program;
    }
    builder = new Builder(subject, startsCold);
  }

  for (const test of stream.cases()) {
    while (!append(test)) {
      const alone = builder.cases.length === 0;
      yield* nextProgram();
      if (!alone) continue;
      ledger.refused(
        NO_PREPARATION,
        test.data.accesses.map(({ situation }) => situation),
      );
      break;
    }
    if (builder.full) yield* nextProgram();
    const cases = ledger.generated;
    onProgress({ done: limit === undefined ? stream.done : cases / limit, cases });
    if (cases === limit) break;
  }
  yield* nextProgram();
  return ledger.outcome(only === undefined && ledger.generated !== limit);
}
