import { Random } from "../ir/random.js";
import type { Target } from "../ir/target.js";
import { Builder } from "./adapt/builder.js";
import { CaseWriter } from "./adapt/case.js";
import { Packer } from "./adapt/packer.js";
import { CaseStream } from "./cases.js";
import { Constraints } from "./constraints.js";
import { Ledger } from "./ledger.js";
import { generateOps } from "./ops/suite.js";
import { chosenRegisters, DEFAULT_OPTIONS } from "./options.js";
import { Unprepared } from "./prepare/caches.js";
import { NO_PREPARATION } from "./prepare/planner.js";
import type { CaseClaim, Program } from "./program.js";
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
  const blank = new Builder(subject, startsCold);
  const registers = chosenRegisters(subject, blank, options);
  const constraints = new Constraints(subject, fixedExterns(target, blank));
  const testData = new TestDataGenerator(
    subject,
    constraints,
    startsCold,
    options.strategy === "exact",
  );
  const ledger = new Ledger(subject.situations);
  const stream = new CaseStream(subject, constraints, testData, options, ledger);

  const packer = new Packer(
    target.platform,
    () => new Builder(subject, startsCold),
    (error) => error instanceof Unprepared,
    (program) => ledger.finished(program),
  );
  for (const test of stream.cases()) {
    const write = (builder: Builder): CaseClaim => {
      const random = new Random(`code ${seed} ${test.id}`);
      return new CaseWriter(subject, builder, test, registers, random).write(testData.cachePlanner);
    };
    try {
      ledger.added(yield* packer.add(write));
    } catch (error) {
      if (!(error instanceof Unprepared)) throw error;
      ledger.refused(
        NO_PREPARATION,
        test.data.accesses.map(({ situation }) => situation),
      );
    }
    const cases = ledger.generated;
    onProgress({ done: limit === undefined ? stream.done : cases / limit, cases });
    if (cases === limit) break;
  }
  yield* packer.flush();
  return ledger.outcome(only === undefined && ledger.generated !== limit);
}
