import type { Command } from "commander";
import { MOST_CORES } from "../../multicore/tour/quotient.js";
import { hasErrors, positionOf, type Diagnostic } from "../../syntax/diagnostic.js";
import { oneLine } from "../../output/words.js";
import { EXIT, UsageError } from "../errors.js";
import type { Loaded } from "../load.js";
import { integer } from "../options.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

function located(
  diagnostics: readonly Diagnostic[],
  sources: ReadonlyMap<string, string>,
): object[] {
  return diagnostics.map(({ span: { file, start }, ...rest }) => {
    const text = sources.get(file);
    if (text === undefined) return { file, ...rest };
    return { file, ...positionOf(text, start), ...rest };
  });
}

const isTemplate = (input: string): boolean => /\.tpl$/i.test(input);
const isMap = (input: string): boolean => /\.map$/i.test(input);

interface CheckOptions extends SpecificationOptions {
  readonly cores: number;
  readonly json?: boolean;
}

type Examined = Pick<Loaded, "name" | "diagnostics" | "sources">;

/** The specification, and the templates and maps among the inputs if it has no errors. */
async function examineTarget(inputs: string[], options: CheckOptions): Promise<Examined> {
  const { examine, targetOf } = await import("../load.js");
  const { withWarnings } = await import("../../coverage/warnings/index.js");
  const files = inputs.filter((input) => !isTemplate(input) && !isMap(input));
  const maps = [...new Set(inputs.filter(isMap))];
  if (files.length === 0 && maps.length > 0)
    throw new UsageError("A memory map is checked for a target. Give that too.");
  const mapFile = maps.length > 0 ? await import("../map-file.js") : undefined;
  const checked = examine(files, mapFile?.optionsBesideMaps(files, maps, options) ?? options);
  const loaded = { ...checked, diagnostics: withWarnings(checked) };
  const templates = [...new Set(inputs.filter(isTemplate))];
  if (templates.length + maps.length === 0 || hasErrors(loaded.diagnostics)) return loaded;
  const { examineTemplate } = await import("../template-file.js");
  const target = targetOf(loaded);
  const parts = [
    loaded,
    ...templates.map((path) => examineTemplate(path, target, options)),
    ...maps.map((path) => mapFile!.examineMap(path, target, options.cores, options)),
  ];
  return {
    ...loaded,
    diagnostics: parts.flatMap((part) => part.diagnostics),
    sources: new Map(parts.flatMap((part) => [...part.sources])),
  };
}

async function examineAll(inputs: string[], options: CheckOptions): Promise<Examined> {
  const { examineProtocol, meansProtocol } = await import("../protocol-file.js");
  if (!inputs.some(meansProtocol)) return examineTarget(inputs, options);
  if (inputs.length > 1) throw new UsageError("Give one protocol, and nothing else.");
  return examineProtocol(inputs[0], options);
}

async function check(inputs: string[], options: CheckOptions): Promise<void> {
  const { renderAll } = await import("../load.js");
  const { count } = await import("../../semantics/errors.js");
  const { name, diagnostics, sources } = await examineAll(inputs, options);
  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  const warnings = diagnostics.length - errors;
  if (errors > 0) process.exitCode = EXIT.failure;
  if (options.json) {
    const listed = located(diagnostics, sources);
    console.log(JSON.stringify({ errors, warnings, diagnostics: listed }, undefined, 2));
    return;
  }
  for (const text of renderAll(diagnostics, sources)) console.error(text);
  console.log(
    `${oneLine(name)}: ${count(errors, "error")}, ${count(warnings, "warning")} in ${count(sources.size, "file")}.`,
  );
}

export function register(program: Command): void {
  const command = program
    .command("check")
    .description("report every error and warning in a specification or a protocol")
    .argument(
      "<target...>",
      "a target's name or folder, or .nml and .mmu files; then any .tpl and .map files. Or a protocol's name or file",
    )
    .option("--cores <n>", "how many cores to check memory maps for", integer(1, MOST_CORES), 4)
    .option("--json", "print the diagnostics as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset check my-cpu --set L1_WAYS=8\n  wayset check cpu.nml cpu.mmu -I include\n  wayset check my-cpu suspect.tpl\n  wayset check my-cpu my.map --cores 8\n  wayset check mesif.protocol",
    )
    .action(check);
}
