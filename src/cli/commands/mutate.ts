import { Command, InvalidArgumentError, Option } from "commander";
import { MUTANT_KINDS } from "../../generate/mutants/mutant.js";
import { addGenerationOptions, MOST_JOBS } from "../generation.js";
import type { MutationOptions } from "../mutation.js";
import { integer, list, nonEmpty } from "../options.js";
import { addSpecificationOptions } from "../specification-options.js";

/** The options of `generate` that say how a suite is written, and not what is in it. */
const OF_WRITING = ["output", "bin", "hex", "json", "jobs", "shard"];

const suiteOptions = (): Option[] =>
  addGenerationOptions(new Command()).options.filter(
    (option) => !OF_WRITING.includes(option.attributeName()),
  );

const namesOfSuiteOptions = (): string[] => suiteOptions().map((option) => option.attributeName());

function kinds(text: string): string[] {
  const words = list(text);
  if (words.every((word) => MUTANT_KINDS.some((kind) => kind === word))) return words;
  throw new InvalidArgumentError(`The kinds are ${MUTANT_KINDS.join(", ")}.`);
}

async function score(
  name: string,
  given: MutationOptions & { jobs?: number } & Record<string, unknown>,
): Promise<void> {
  const { mutateTarget } = await import("../mutation.js");
  const { renderScore } = await import("../../output/mutants.js");
  const generation = Object.fromEntries(
    namesOfSuiteOptions().map((key) => [key === "case" ? "only" : key, given[key]]),
  );
  const { jobs = 1 } = given;
  const options = { ...given, generation };
  const result =
    jobs > 1
      ? await (await import("../mutation-pool.js")).mutateInThreads(name, options, jobs)
      : mutateTarget(name, options);
  const every = Boolean(given.all ?? given.only);
  console.log(given.json ? JSON.stringify(result, undefined, 2) : renderScore(result, every));
}

export function register(program: Command): void {
  const command = program
    .command("mutate")
    .description("score a suite against faulty variants of the MMU specification")
    .argument("<target>", "a target's name or folder")
    .addOption(
      new Option("--suite <dir>", "score this suite, and not one generated in memory")
        .argParser(nonEmpty)
        .conflicts(namesOfSuiteOptions().filter((name) => name !== "seed")),
    )
    .option("--only <ids>", "only these mutants", list)
    .option("--kind <list>", `only these kinds: ${MUTANT_KINDS.join(", ")}`, kinds)
    .option("--sample <n>", "a seeded sample of this many mutants", integer(1))
    .option("--quick", "run no more programs on a mutant that the log has shown")
    .option("-j, --jobs <j>", "use this many threads; the score is the same", integer(1, MOST_JOBS))
    .option("--all", "also list the equivalents, and those that self-checks caught")
    .option("--json", "print the score and every mutant as JSON");
  for (const option of suiteOptions()) command.addOption(option);
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset mutate my-core\n  wayset mutate my-core --limit 500 --kind victim,write-back\n  wayset mutate my-core --suite out --json",
    )
    .action(score);
}
