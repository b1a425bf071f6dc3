import type { CaseClaim } from "../../generate/program.js";
import { STATE_LABEL } from "../../generate/state.js";
import { hex } from "../../ir/evaluate.js";
import type { Target } from "../../ir/target.js";
import type { System } from "../../machine/model.js";
import { interleave } from "../../machine/system/interleave.js";
import type { Elf } from "../../output/elf-reader.js";
import type { Failure } from "../../output/failure.js";
import { plural } from "../../output/words.js";
import { mostStepsOf, type Watcher } from "./simulate.js";
import { courseOf, misfit, stoppedAt, Trail } from "./trail.js";

/** Runs a program on a fresh system, in the interleaving of a seed. Gives nothing if it passed. */
export function simulateCores(
  target: Target,
  system: System,
  elf: Elf,
  cases: readonly CaseClaim[],
  { seed, seconds }: { readonly seed: number; readonly seconds: number },
  watcher: Watcher = {},
): Failure | undefined {
  const cause = misfit(elf, target, cases);
  if (cause) return { cause };
  const course = courseOf(target, elf, cases);
  const trails = system.cores.map((machine) => new Trail(course, machine));
  const stateAt = elf.symbols.get(STATE_LABEL);
  const checkEnds = cases.flatMap(({ checks }) => checks.map(({ end }) => BigInt(end)));
  watcher.created?.(system.cores[0]);

  // Cores spin and loops repeat for any length of time, but without a store no wait can end.
  const patience = system.cores.length * mostStepsOf(elf);
  const deadline = performance.now() + 1000 * seconds;
  let [stores, storedAt] = [0, 0];
  const { stopped, error, core, pc, previous, steps } = interleave(system, elf.image, {
    entry: elf.entry,
    seed,
    stops: [course.pass, course.fail, course.trap].filter((at) => at !== undefined),
    watched: [...course.landmarks.keys(), ...checkEnds, stateAt ?? []].flat(),
    mostSteps: Infinity,
    visit(number, at) {
      if (at === stateAt) watcher.awaitsState?.(system.cores[number]);
      trails[number].visit(at);
    },
    raised: (number, at, exception) => trails[number].raised(at, exception),
    givesUp(done) {
      if (system.stores !== stores) [stores, storedAt] = [system.stores, done];
      return done - storedAt >= patience || performance.now() > deadline;
    },
  });

  if (stopped || error) {
    const trail = trails[core];
    const failure = error ? trail.failure(stoppedAt(previous, error)) : trail.verdict(pc, previous);
    return failure && { ...failure, cause: `${failure.cause}, on core ${core}` };
  }
  const why =
    steps - storedAt >= patience
      ? `no result and no store in ${plural(patience, "instruction")}`
      : `timed out after ${seconds} s`;
  return { cause: `${why}, with the cores at ${system.cores.map(({ pc }) => hex(pc)).join(", ")}` };
}
