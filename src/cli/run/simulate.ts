import type { CaseClaim } from "../../generate/program.js";
import { STATE_LABEL } from "../../generate/state.js";
import { hex } from "../../ir/evaluate.js";
import { SpecificationError } from "../../ir/span.js";
import type { Target } from "../../ir/target.js";
import type { Machine, Model } from "../../machine/model.js";
import type { Elf } from "../../output/elf-reader.js";
import type { Failure } from "../../output/failure.js";
import { plural } from "../../output/words.js";
import { courseOf, misfit, stoppedAt, Trail } from "./trail.js";

/** Programs run straight through but for short loops, so one that takes longer never ends. */
const STEPS_A_BYTE = 16;
const SPARE_STEPS = 2_000_000;
const STEPS_BETWEEN_CLOCK_READINGS = 4096;

export const mostStepsOf = (elf: Elf): number =>
  SPARE_STEPS + STEPS_A_BYTE * elf.image.bytes.length;

export interface Watcher {
  /** Is given the machine before its first instruction. */
  created?(machine: Machine): void;
  /** The program has come to `STATE_LABEL`. */
  awaitsState?(machine: Machine): void;
}

/** Runs a program on a fresh machine. Gives nothing if it passed. */
export function simulate(
  target: Target,
  model: Model,
  elf: Elf,
  cases: readonly CaseClaim[],
  seconds: number,
  watcher: Watcher = {},
): Failure | undefined {
  const cause = misfit(elf, target, cases);
  if (cause) return { cause };
  const course = courseOf(target, elf, cases);
  const { pass, fail, trap } = course;
  const mostSteps = mostStepsOf(elf);
  const deadline = performance.now() + 1000 * seconds;

  const stateAt = elf.symbols.get(STATE_LABEL);
  const machine = model.create();
  watcher.created?.(machine);
  const trail = new Trail(course, machine);
  let previous = elf.entry;

  machine.pc = elf.entry;
  try {
    for (let steps = 0; steps < mostSteps; steps++) {
      const { pc } = machine;
      if (pc === stateAt) watcher.awaitsState?.(machine);
      trail.visit(pc);
      if (pc === pass || pc === fail || pc === trap) return trail.verdict(pc, previous);
      if (steps % STEPS_BETWEEN_CLOCK_READINGS === 0 && performance.now() > deadline) {
        return trail.failure(`timed out after ${seconds} s, at ${hex(pc)}`);
      }
      previous = pc;
      const exception = machine.step(elf.image);
      if (exception !== undefined) trail.raised(pc, exception);
    }
  } catch (error) {
    if (!(error instanceof SpecificationError)) throw error;
    return trail.failure(stoppedAt(previous, error));
  }
  return trail.failure(
    `no result after ${plural(mostSteps, "instruction")}, at ${hex(machine.pc)}`,
  );
}
