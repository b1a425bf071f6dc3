// What `wayset generate` and a compiled generator's `cli.js` have in common.
import { InvalidArgumentError, Option, type Command } from "commander";
import type { Shard } from "../generate/batches/schedule.js";
import type { PreparedTarget } from "../generate/subject.js";
import type { GenerateOptions } from "../generate/summary.js";
import { FEATURE_NAMES, isFeatureName } from "../ir/features.js";
import { InputError, isSystemError, UsageError } from "./errors.js";
import type { FarmOptions } from "./farm/write.js";
import { addImageOptions } from "./image-options.js";
import { integer, list, nonEmpty } from "./options.js";
import type { Origin } from "./origin.js";
import type { Images } from "./suite.js";

/** Far beyond what any register file allows. */
const LONGEST = 64;

export const MOST_JOBS = 1024;

const DISK_FULL = ["ENOSPC", "EDQUOT", "EFBIG"];

/** As Commander gives them after `addGenerationOptions`. */
export type GenerationOptions = Images &
  FarmOptions &
  Omit<GenerateOptions, "only"> & { output: string; case?: string; json?: boolean };

const FEATURES = `${FEATURE_NAMES.join(", ")} or all`;

/** `--with`, which may be repeated. */
export const featureOption = (description: string): Option =>
  new Option("--with <features>", `${description}: ${FEATURES}`).argParser(
    (text, earlier: string[] = []) => {
      const words = list(text);
      if (words.every((word) => word === "all" || isFeatureName(word))) {
        return [...new Set([...earlier, ...words])];
      }
      throw new InvalidArgumentError(`Choose from ${FEATURES}.`);
    },
  );

function shard(text: string): Shard {
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give I/N, with I from 1 to N, such as 2/8.");
}

export function addGenerationOptions(command: Command): Command {
  command
    .requiredOption("-o, --output <dir>", "the suite's folder", nonEmpty)
    .option("--length <n>", "accesses in a template", integer(1, LONGEST), 2)
    .option("--limit <k>", "a sample of this many cases, spread over all templates", integer(1))
    .addOption(featureOption("add these kinds of case"))
    .option("--no-plain", "leave out all cases but those of --with")
    .option("--exhaustive", "combine all situations, not just their classes", false)
    .option("--depth <d>", "enumerate conflicts only between accesses this close", integer(0))
    .addOption(
      new Option("--start <state>", "what the caches may hold when a program starts")
        .choices(["any", "cold"])
        .default("any"),
    )
    .addOption(
      new Option(
        "--strategy <name>",
        "how templates are decided and prepared, or random for none (default: directed)",
      ).choices(["directed", "exact", "random"]),
    )
    .addOption(
      new Option("--ops <list>", "test the paths through these instructions (or all), not the MMU")
        .argParser(list)
        .conflicts(["length", "exhaustive", "depth", "start", "strategy", "with", "plain"]),
    )
    .option("--registers <list>", "the registers that cases may use, such as 8-15,24", list)
    .option("--seed <s>", "the source of every random choice", integer(0), 1)
    .addOption(
      new Option("--case <id>", "write this case alone").argParser(nonEmpty).conflicts("limit"),
    )
    .option("-j, --jobs <j>", "use this many threads; the suite is the same", integer(1, MOST_JOBS))
    .addOption(
      new Option("--shard <i/n>", "write only part i of n of the suite")
        .argParser(shard)
        .conflicts("case"),
    )
    .option("--resume", "finish the suite that an interrupted run left in the folder")
    .option("--json", "print the summary as JSON");
  return addImageOptions(command);
}

export async function writeSuite(
  target: PreparedTarget,
  source: Omit<Origin, "options">,
  given: GenerationOptions,
): Promise<void> {
  const { seed, length, limit, exhaustive, depth, start, registers, output, bin, hex } = given;
  const { ops, strategy, case: only } = given;
  const options = {
    ...{ seed, length, limit, exhaustive, depth, start, strategy, registers, ops, only },
    ...{ with: given.with, plain: given.plain === false ? false : undefined },
  };
  const { writeBatches } = await import("./farm/write.js");
  const { OptionError } = await import("../generate/options.js");
  const { renderSummary } = await import("./suite.js");
  try {
    const summary = await writeBatches(output, target, { ...source, options }, { bin, hex }, given);
    console.log(
      given.json ? JSON.stringify(summary, undefined, 2) : renderSummary(summary, output).trimEnd(),
    );
  } catch (error) {
    if (error instanceof OptionError) throw new UsageError(error.message);
    const { message, cause } = error as Error;
    if (!isSystemError(cause) || !DISK_FULL.includes(cause.code!)) throw error;
    throw new InputError(`${message}\nMake room, and give the same command with --resume.`);
  }
}
