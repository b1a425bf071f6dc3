import type { Command } from "commander";
import type { Situation } from "../../coverage/situations.js";
import type { Isa } from "../../ir/isa.js";
import { InputError, UsageError } from "../errors.js";
import { featureOption } from "../generation.js";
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
  options: SpecificationOptions & { json?: boolean; op?: string; with?: string[]; plain: boolean },
): Promise<void> {
  if (!options.plain && !options.with) throw new UsageError("--no-plain needs --with.");
  const { loadSpecification, targetOf } = await import("../load.js");
  const loaded = loadSpecification(inputs, options);
  const { specification, name } = loaded;
  if (options.op !== undefined) {
    if (!specification.isa) throw new InputError(`${name} has no nML, so it has no ops.`);
    return listPaths(specification.isa, options.op, options.json);
  }
  if (!specification.mmu) throw new InputError(`${name} has no 'mmu', so it has no situations.`);
  const { classesOf, describe, outline, situationsOf } =
    await import("../../coverage/situations.js");
  const { plural } = await import("../../output/words.js");
  const situations = situationsOf(specification.mmu);
  const added =
    options.with &&
    (await import("../feature-situations.js")).featureSituations(
      { ...targetOf(loaded), situations },
      options.with,
    );
  const plain = options.plain ? situations : [];
  if (options.json) {
    const features = added?.features.map((each) => ({ ...each, paths: each.paths.map(describe) }));
    const all = { situations: plain.map(describe), features, skipped: added?.skipped };
    return console.log(JSON.stringify(all, undefined, 2));
  }
  const entry = (situation: Situation): string => {
    const guards = describe(situation).guards.map((guard) => `       ${guard}\n`);
    return `${situation.id.padEnd(6)} ${situation.op}: ${outline(situation)}\n${guards.join("")}`;
  };
  const classes = classesOf(situations).length;
  const counts = `${plural(situations.length, "situation")} in ${classes} ${classes === 1 ? "class" : "classes"}`;
  const { features = [], skipped = [] } = added ?? {};
  const lines = [
    ...plain.map(entry),
    ...features.flatMap((feature) => [
      ...feature.paths.map(entry),
      ...feature.situations.map(
        ({ id, description }) => `${feature.name} ${id}\n       ${description}\n`,
      ),
    ]),
    ...(options.plain ? [`${name}: ${counts}.`] : []),
    ...features.map((each) => `${each.name}: ${plural(each.situations.length, "situation")}.`),
    ...skipped.map(({ feature, reason }) => `${feature}: skipped, since ${reason}.`),
  ];
  console.log(lines.join("\n"));
}

export function register(program: Command): void {
  const command = program
    .command("situations")
    .description("list the feasible paths through the MMU, or through an instruction")
    .argument("<target...>", "a target's name or folder, or .nml and .mmu files")
    .option("--op <name>", "list the paths through this op's action, or an or-rule's", nonEmpty)
    .addOption(featureOption("also list the situations of these features").conflicts("op"))
    .option("--no-plain", "list only those of --with")
    .option("--json", "print the situations as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset situations my-core\n  wayset situations my-core --op add\n  wayset situations my-core --with alias --no-plain\n  wayset situations cpu.nml cpu.mmu --json",
    )
    .action(list);
}
