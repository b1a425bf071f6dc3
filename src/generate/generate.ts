import type { Space } from "./batches/batch.js";
import { DirectedSpace } from "./batches/directed.js";
import { RandomSpace } from "./batches/random.js";
import { Schedule } from "./batches/schedule.js";
import { OpsSpace } from "./ops/suite.js";
import { DEFAULT_OPTIONS } from "./options.js";
import type { Program } from "./program.js";
import type { PreparedTarget } from "./subject.js";
import type { GenerateOptions, Outcome, Progress } from "./summary.js";

export { fixedExterns } from "./workshop.js";

export function spaceOf(target: PreparedTarget, options: GenerateOptions): Space {
  if (options.ops) return new OpsSpace(target, options, options.ops);
  if (options.strategy === "random") return new RandomSpace(target, options);
  return new DirectedSpace(target, options);
}

/** Yields a suite's programs one at a time, and returns its counts and coverage. */
export function* generate(
  target: PreparedTarget,
  given: Partial<GenerateOptions> = {},
  onProgress: (progress: Progress) => void = () => {},
): Generator<Program, Outcome> {
  const space = spaceOf(target, { ...DEFAULT_OPTIONS, ...given });
  const schedule = new Schedule(space);
  const onCase = (cases: number): void => onProgress(schedule.progress(cases));
  for (const round of schedule.rounds()) {
    for (const task of round) schedule.record(task, yield* space.make(task, onCase));
  }
  return space.outcome(schedule.ledger);
}
