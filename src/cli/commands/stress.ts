import { InvalidArgumentError, Option, type Command } from "commander";
import { STRESS_DEFAULTS } from "../../multicore/stress/options.js";
import { addImageOptions } from "../image-options.js";
import { integer, nonEmpty } from "../options.js";
import { addSpecificationOptions } from "../specification-options.js";
import type { StressCommandOptions } from "../stressing.js";

const MOST_SECTIONS = 1000;
const MOST_LOOPS = 2 ** 31 - 1;
const MOST_DISTANCE = 256;

const EXAMPLES = `
Examples:
  wayset stress my-core --cores 4 -o out
  wayset stress my-core --cores 8 --map my.map --accesses 1000000 -o out
  wayset stress my-core --cores 2 --translate --unaligned -o out
  wayset stress hexa --cores 4 --bypass 50 --bypass-distance 1..2 --loops 100 -o out`;

export function percent(text: string): number {
  const value = /^\d*\.?\d+%?$/.test(text) ? parseFloat(text) : NaN;
  if (value <= 100) return value;
  throw new InvalidArgumentError("Give a percentage from 0 to 100.");
}

export function distances(text: string): [number, number] {
  const [, least, most = least] = /^(\d+)(?:\.\.(\d+))?$/.exec(text) ?? [];
  if (+least >= 1 && +least <= +most && +most <= MOST_DISTANCE) return [+least, +most];
  throw new InvalidArgumentError(
    `Give a number from 1 to ${MOST_DISTANCE}, or a rising range such as 1..4.`,
  );
}

export function register(program: Command): void {
  const usual = STRESS_DEFAULTS;
  const command = program
    .command("stress")
    .description("write programs in which several cores share lines at random")
    .argument("<target>", "a library target or a target's folder", nonEmpty)
    .requiredOption("--cores <n>", "how many cores run each program", integer(1))
    .requiredOption("-o, --output <dir>", "the programs' folder", nonEmpty)
    .option("--map <file>", "the memory map (default: one made from the target's caches)", nonEmpty)
    .option("--accesses <n>", "of all cores and programs together", integer(1), usual.accesses)
    .option("--sections <n>", "fresh maps in a program", integer(1, MOST_SECTIONS), usual.sections)
    .option("--loops <n>", "how often a program repeats", integer(1, MOST_LOOPS), usual.loops)
    .option("--bypass <percent>", "stores that are soon loaded back", percent, usual.bypass)
    .addOption(
      new Option("--bypass-distance <n[..m]>", "instructions or bundles from store to load")
        .argParser(distances)
        .default(usual.bypassDistance, usual.bypassDistance.join("..")),
    )
    .option("--pauses <percent>", "accesses that follow a wait or fence", percent, usual.pauses)
    .addOption(
      new Option("--unaligned [percent]", "let accesses ignore alignment")
        .preset("25")
        .argParser(percent),
    )
    .option("--check-every <n>", "loads between comparisons", integer(1), usual.checkEvery)
    .option("--random-settings", "start each core with random device settings")
    .option("--translate", "give each core its own virtual addresses for the shared lines")
    .option("--seed <s>", "the source of every random choice", integer(0), usual.seed)
    .option("--json", "print the summary as JSON");
  addImageOptions(addSpecificationOptions(command))
    .addHelpText("after", EXAMPLES)
    .action(async (target: string, options: StressCommandOptions) => {
      const { stress } = await import("../stressing.js");
      stress(target, options);
    });
}
