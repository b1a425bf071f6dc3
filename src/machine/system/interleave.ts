// Runs one program on all cores of a system.
import { SpecificationError } from "../../ir/span.js";
import type { Image, System } from "../model.js";
import { turns } from "./scheduler.js";

const STEPS_BETWEEN_CHECKS = 4096;
const DEFAULT_MOST_STEPS = 50_000_000;

export interface Interleaving {
  /** Where every core starts. */
  readonly entry: bigint;
  /** Chooses the order of the cores' instructions; 1 by default. */
  readonly seed?: number;
  /** The first core to come to one of these addresses ends the run. */
  readonly stops: Iterable<bigint>;
  /** `visit` is called before a core runs the instruction at one of these. */
  readonly watched?: Iterable<bigint>;
  visit?(core: number, pc: bigint): void;
  raised?(core: number, pc: bigint, exception: string): void;
  /** Of all cores together; 50 million by default. */
  readonly mostSteps?: number;
  /** Is asked now and then, with the steps so far. */
  givesUp?(steps: number): boolean;
}

export interface Outcome {
  /** Whether a core came to a stop. If not, there was an error or the run was given up. */
  readonly stopped: boolean;
  readonly error?: SpecificationError;
  /** The core that ran last, where it is, and the address of its last instruction. */
  readonly core: number;
  readonly pc: bigint;
  readonly previous: bigint;
  readonly steps: number;
}

const [WATCHED, STOP] = [1, 2];

export function interleave(system: System, image: Image, run: Interleaving): Outcome {
  const { entry, seed = 1, mostSteps = DEFAULT_MOST_STEPS } = run;
  // A stop may be just past the last instruction.
  const marks = new Uint8Array(image.bytes.length + 1);
  for (const address of run.watched ?? []) marks[Number(address - image.base)] |= WATCHED;
  for (const address of run.stops) marks[Number(address - image.base)] |= STOP;
  for (const machine of system.cores) machine.pc = entry;

  const previous = system.cores.map(() => entry);
  const order = turns(system.cores.length, seed);
  let [core, steps, nextCheck] = [0, 0, 0];
  const outcome = (stopped: boolean): Outcome => {
    return { stopped, core, pc: system.cores[core].pc, previous: previous[core], steps };
  };
  try {
    while (steps < mostSteps) {
      if (steps >= nextCheck) {
        if (run.givesUp?.(steps)) break;
        nextCheck = steps + STEPS_BETWEEN_CHECKS;
      }
      const turn = order.next().value;
      core = turn.core;
      const machine = system.cores[core];
      for (const end = Math.min(steps + turn.steps, mostSteps); steps < end; steps++) {
        const { pc } = machine;
        const mark = marks[Number(pc - image.base)];
        if (mark & WATCHED) run.visit?.(core, pc);
        if (mark & STOP) return outcome(true);
        previous[core] = pc;
        const exception = machine.step(image);
        if (exception !== undefined) run.raised?.(core, pc, exception);
      }
    }
  } catch (error) {
    if (!(error instanceof SpecificationError)) throw error;
    return { ...outcome(false), error };
  }
  return outcome(false);
}
