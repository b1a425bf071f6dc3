import { join } from "node:path";
import type { Command } from "commander";
import { oneLine, plural } from "../../output/words.js";
import { nonEmpty } from "../options.js";
import { shellLine } from "../shell.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

async function compile(
  inputs: string[],
  options: SpecificationOptions & { output: string; json?: boolean },
): Promise<void> {
  const { writePackage } = await import("../package-write.js");
  const summary = await writePackage(inputs, options, options.output);
  if (options.json) return console.log(JSON.stringify(summary, undefined, 2));
  const { name, rules, situations, generates } = summary;
  const counts = `${plural(rules, "rule")} and ${plural(situations, "situation")}`;
  console.log(oneLine(`Compiled ${name} to ${options.output}: ${counts}.`));
  console.log(
    generates
      ? `Write a suite with: ${oneLine(shellLine(["node", join(options.output, "cli.js"), "-o", "out"]))}`
      : "Its cli.js writes programs only if there are an instruction set, an MMU, patterns and a platform.",
  );
}

export function register(program: Command): void {
  const command = program
    .command("compile")
    .description("write a generator package: the machine in JavaScript, a typed API and cli.js")
    .argument("<target...>", "a target's name or folder, or .nml and .mmu files")
    .requiredOption("-o, --output <dir>", "the package's folder", nonEmpty)
    .option("--json", "print the summary as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset compile my-cpu --set L1_WAYS=8 -o gen && node gen/cli.js -o out\n  wayset compile cpu.nml cpu.mmu -o gen",
    )
    .action(compile);
}
