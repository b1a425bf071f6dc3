import type { Command } from "commander";
import { InputError } from "../errors.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

async function list(
  inputs: string[],
  options: SpecificationOptions & { json?: boolean },
): Promise<void> {
  const { loadSpecification } = await import("../load.js");
  const { specification, name } = loadSpecification(inputs, options);
  if (!specification.mmu) throw new InputError(`${name} has no 'mmu', so it has no situations.`);
  const { classesOf, describe, outline, situationsOf } =
    await import("../../coverage/situations.js");
  const { plural } = await import("../../output/words.js");
  const situations = situationsOf(specification.mmu);
  if (options.json) {
    console.log(JSON.stringify({ situations: situations.map(describe) }, undefined, 2));
    return;
  }
  const entries = situations.map((situation) => {
    const guards = describe(situation).guards.map((guard) => `       ${guard}\n`);
    return `${situation.id.padEnd(6)} ${situation.op}: ${outline(situation)}\n${guards.join("")}`;
  });
  const classes = classesOf(situations).length;
  const counts = `${plural(situations.length, "situation")} in ${classes} ${classes === 1 ? "class" : "classes"}`;
  console.log([...entries, `${name}: ${counts}.`].join("\n"));
}

export function register(program: Command): void {
  const command = program
    .command("situations")
    .description("list the feasible paths through the MMU")
    .argument("<target...>", "a target's name or folder, or .nml and .mmu files")
    .option("--json", "print the situations as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset situations mips64\n  wayset situations cpu.nml cpu.mmu --json",
    )
    .action(list);
}
