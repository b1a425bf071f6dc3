// The files of a generator package, as text.
import * as babel from "prettier/plugins/babel";
import * as estree from "prettier/plugins/estree";
import { format } from "prettier/standalone";
import { MACHINE_INTERFACE } from "../../machine/compiled.js";
import { sourceOf } from "../../machine/source/module.js";
import { apiFiles } from "./api.js";
import { DATA_FILE, MANIFEST_FILE, NO_ISA, PACKAGE_FORMAT, SOURCES_FILE } from "./format.js";
import type { PackageData, Stamp } from "./format.js";
import { writeGraph } from "./graph.js";

const STYLE = { printWidth: 100 };

const CLI = `#!/usr/bin/env node
// Takes the options of \`wayset generate\`, and writes the same suite.
import { runGenerator } from "wayset/runtime";

await runGenerator(import.meta.url, () => import("./target.js"));
`;

const TARGET = `import { loadPackage } from "wayset/runtime";
import { buildMachine } from "./machine.js";

export const target = loadPackage(import.meta.url, buildMachine);
`;

const MACHINE_TYPES = `import type { MachineBuilder } from "wayset/runtime";

export declare const buildMachine: MachineBuilder;
`;

function targetTypes({ specification }: PackageData): string {
  const parts = (["isa", "mmu", "code", "platform"] as const).filter((part) => specification[part]);
  const present = parts.map((part) => `"${part}"`).join(" | ") || "never";
  return `import type { CompiledTarget } from "wayset/runtime";

export declare const target: CompiledTarget<${present}>;
`;
}

function machine({ specification: { isa = NO_ISA, mmu } }: PackageData): string {
  return `// The processor: its state, its MMU, and a class for each op and mode. Values of up to 32 bits are
// numbers, and wider ones are BigInts. Written by \`wayset compile\`; edit the specification instead.
export function buildMachine(runtime) {
${sourceOf(isa, mmu)}}
`;
}

function manifest(name: string, stamp: Omit<Stamp, "format">): string {
  const words = name.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const entry = (file: string): object => ({ types: `./${file}.d.ts`, default: `./${file}.js` });
  const fields = {
    name: [...words, "generator"].join("-"),
    version: "0.0.0",
    description: `Test program generator for ${name}`,
    private: true,
    type: "module",
    bin: "cli.js",
    types: "./index.d.ts",
    exports: { ".": entry("index"), "./target": entry("target") },
    dependencies: { wayset: stamp.version },
    prettier: STYLE,
    wayset: { format: PACKAGE_FORMAT, machine: MACHINE_INTERFACE, ...stamp },
  };
  return `${JSON.stringify(fields, undefined, 2)}\n`;
}

/** `sources` lets an error show its line when the specification's files are gone. */
export async function packageFiles(
  data: PackageData,
  sources: ReadonlyMap<string, string>,
  stamp: Omit<Stamp, "format">,
): Promise<Map<string, string>> {
  const scripts = {
    "machine.js": machine(data),
    "machine.d.ts": MACHINE_TYPES,
    "target.js": TARGET,
    "target.d.ts": targetTypes(data),
    ...apiFiles(data),
    "cli.js": CLI,
  };
  const files = new Map([
    [DATA_FILE, writeGraph(data)],
    [SOURCES_FILE, `${JSON.stringify([...sources])}\n`],
    [".prettierignore", `${DATA_FILE}\n${SOURCES_FILE}\n`],
  ]);
  for (const [name, text] of Object.entries(scripts)) {
    const parser = name.endsWith(".ts") ? "babel-ts" : "babel";
    files.set(name, await format(text, { ...STYLE, parser, plugins: [babel, estree] }));
  }
  return files.set(MANIFEST_FILE, manifest(data.name, stamp));
}
