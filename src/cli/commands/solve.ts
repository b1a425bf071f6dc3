import { Option, type Command } from "commander";
import { addImageOptions } from "../image-options.js";
import { integer, nonEmpty } from "../options.js";
import type { SolveCommandOptions } from "../solving.js";
import { addSpecificationOptions } from "../specification-options.js";

export function register(program: Command): void {
  const command = program
    .command("solve")
    .description("solve one written template exactly, or prove that it has no solution")
    .argument("<target>", "a target's name or folder")
    .argument("<template>", "the template's file")
    .requiredOption("-o, --output <dir>", "the suite's folder", nonEmpty)
    .addOption(
      new Option("--form <form>", "what is known of the buffers at the start")
        .choices(["mirror", "initial", "known", "mixed"])
        .default("mirror"),
    )
    .option("--state <file>", "the buffers' contents, for the known and mixed forms", nonEmpty)
    .addOption(
      new Option("--start <state>", "for the mirror form, what the caches may hold")
        .choices(["any", "cold"])
        .default("any"),
    )
    .addOption(
      new Option("--encoding <name>", "how replacement policies become constraints")
        .choices(["auto", "ranges", "usefulness", "table"])
        .default("auto"),
    )
    .option("--effort <steps>", "Z3's resource limit for each query", integer(1, 2 ** 32 - 1))
    .option("--solver <binary>", "use an installed SMT solver, such as z3 or cvc5", nonEmpty)
    .option("--smtlib <file>", "also write the problem as SMT-LIB", nonEmpty)
    .option("--seed <s>", "the source of every random choice", integer(0), 1)
    .option("--json", "print the answer as JSON");
  addImageOptions(addSpecificationOptions(command))
    .addHelpText(
      "after",
      "\nExamples:\n  wayset solve my-core suspect.tpl -o out\n  wayset solve my-core suspect.tpl --form known --state after.json -o out",
    )
    .action(async (target: string, template: string, options: SolveCommandOptions) => {
      const { solveFile } = await import("../solving.js");
      solveFile(target, template, options);
    });
}
