import type { Command } from "commander";
import type { Isa } from "../../ir/isa.js";
import { InputError, UsageError } from "../errors.js";
import { nonEmpty } from "../options.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

const UNKNOWNS = {
  memory: "What memory holds is unknown here, and its faults are the MMU's situations.",
  float: "Floating-point results are unknown here, so a path that tests one may be infeasible.",
  bundle: "The other ops of the bundle are left out, and their operands are unknown.",
};

async function listPaths(isa: Isa, op: string, json = false): Promise<void> {
  const { actionSituationsOf, describeAction, opsNamed, outlineAction } =
    await import("../../coverage/actions/situations.js");
  const { Solver } = await import("../../solver/solver.js");
  const { plural } = await import("../../output/words.js");
  opsNamed(isa, op, UsageError);
  const situations = actionSituationsOf(isa, op, new Solver());
  const described = situations.map(describeAction);
  if (json) return console.log(JSON.stringify({ situations: described }, undefined, 2));
  const several = new Set(described.map(({ form }) => form)).size > 1;
  const columns = Math.max(...described.map(({ id }) => id.length)) + 2;
  const entries = described.map(({ id, form, guards }, i) => {
    const lines = guards.map(({ text, where }) => `${"".padEnd(columns)}${where}: ${text}\n`);
    const outline = `${several ? `${form}: ` : ""}${outlineAction(situations[i])}`;
    return `${id.padEnd(columns)}${outline}\n${lines.join("")}`;
  });
  const { length } = situations.filter(({ unpredicted }) => unpredicted);
  const rest = length > 0 ? `, and ${plural(length, "unpredicted path")} that no test takes` : "";
  const counts = `${op}: ${plural(situations.length - length, "situation")}${rest}.`;
  const notes = [...new Set(described.flatMap(({ opaque }) => opaque))].map((k) => UNKNOWNS[k]);
  console.log([...entries, counts, ...notes].join("\n"));
}

async function list(
  inputs: string[],
  options: SpecificationOptions & { json?: boolean; op?: string },
): Promise<void> {
  const { loadSpecification } = await import("../load.js");
  const { specification, name } = loadSpecification(inputs, options);
  if (options.op !== undefined) {
    if (!specification.isa) throw new InputError(`${name} has no nML, so it has no ops.`);
    return listPaths(specification.isa, options.op, options.json);
  }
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
    .description("list the feasible paths through the MMU, or through an instruction")
    .argument("<target...>", "a target's name or folder, or .nml and .mmu files")
    .option("--op <name>", "list the paths through this op's action, or an or-rule's", nonEmpty)
    .option("--json", "print the situations as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset situations my-core\n  wayset situations my-core --op add\n  wayset situations cpu.nml cpu.mmu --json",
    )
    .action(list);
}
