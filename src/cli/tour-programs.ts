// What `wayset tour --target` adds. It loads the compiler only when it writes programs.
import type { Command } from "commander";
import type { Protocol } from "../ir/protocol.js";
import type { Step } from "../multicore/tour/step.js";
import { oneLine, plural } from "../output/words.js";
import { UsageError } from "./errors.js";
import { addImageOptions } from "./image-options.js";
import { integer, nonEmpty } from "./options.js";
import { ProgressBar } from "./progress.js";
import { addSpecificationOptions, type SpecificationOptions } from "./specification-options.js";
import type { Images, Summary } from "./suite.js";

/** As Commander gives them after `addProgramOptions`. */
export interface ProgramOptions extends SpecificationOptions, Images {
  readonly target?: string;
  readonly output?: string;
  readonly seed: number;
  readonly json?: boolean;
}

export interface TourSource {
  readonly protocol: Protocol;
  readonly cores: number;
  /** How many steps there are, if that is known. It moves the progress bar. */
  readonly length?: number;
}

/** Adds `--target`, `-o` and the images, and also `--seed` and `--set` and its like if absent. */
export function addProgramOptions(command: Command): Command {
  command
    .option("--target <target>", "write the tour as programs for this target", nonEmpty)
    .option("-o, --output <dir>", "the programs' folder", nonEmpty);
  const lacks = (flag: string): boolean => !command.options.some(({ long }) => long === flag);
  if (lacks("--seed"))
    command.option("--seed <s>", "the source of every random choice", integer(0), 1);
  if (lacks("--set")) addSpecificationOptions(command);
  return addImageOptions(command);
}

/** Whether the options ask for programs. Refuses those that would have no effect. */
export function wantsPrograms(given: ProgramOptions): boolean {
  const { target, output, platform, bin, hex } = given;
  if (target !== undefined && output === undefined) throw new UsageError("--target needs -o DIR.");
  const idle = Object.entries({ "-o": output, "--platform": platform, "--bin": bin, "--hex": hex });
  const [flag] = idle.find(([, value]) => value !== undefined) ?? [];
  if (target === undefined && flag) throw new UsageError(`${flag} needs --target.`);
  return target !== undefined;
}

/** Writes the suite and prints what it holds. */
export async function writeTourPrograms(
  steps: Iterable<Step>,
  { protocol, cores, length }: TourSource,
  given: ProgramOptions,
): Promise<Summary> {
  if (!wantsPrograms(given)) throw new UsageError("Programs need --target and -o DIR.");
  const { loadTarget } = await import("./load.js");
  const { sourceOf } = await import("./source.js");
  const { CoreSuiteWriter } = await import("./core-suite.js");
  const { Chip } = await import("../multicore/programs/chip.js");
  const { TOUR_PATTERNS, TourWriter } = await import("../multicore/programs/tour.js");
  const [name, output] = [given.target!, given.output!];
  const { target, roots } = loadTarget(name, given);
  const chip = new Chip(target, cores, TOUR_PATTERNS);
  const tour = new TourWriter(chip, protocol, given.seed);
  const source = sourceOf(name, roots.platform!, given);
  const writer = new CoreSuiteWriter(output, target, source, { ...given, cores, command: "tour" });
  if (!tour.confirmsStates) {
    console.error(
      `warning: The target's ${tour.cache.name} follows ${tour.cache.coherence}, not ${protocol.name}, so its model ` +
        "confirms the values and evictions, but not the line's states.",
    );
  }

  const bar = new ProgressBar("Writing");
  let done = 0;
  try {
    for (const program of tour.programs(steps)) {
      writer.add(program);
      done = program.claims.steps!.at(-1)!.step!;
      bar.update(length ? done / length : 0, plural(done, "step"));
    }
  } finally {
    bar.stop();
  }
  const summary = writer.finish({
    tour: { protocol: protocol.name, steps: done, statesConfirmed: tour.confirmsStates },
  });
  const programs = plural(summary.programs.length, "program");
  console.log(
    given.json
      ? JSON.stringify(summary, undefined, 2)
      : `Wrote ${plural(done, "step")} for ${plural(cores, "core")} in ${programs} to ${oneLine(output)}`,
  );
  return summary;
}
