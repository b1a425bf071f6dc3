// From a recipe to a checked project. The server and its solver thread both build them here.
import { basename, dirname } from "node:path";
import type { Target } from "../../ir/target.js";
import { registerPrinter } from "../../machine/register-printer.js";
import { analyze, type Analysis, type Roots } from "../../semantics/analyze.js";
import { analyzeProtocol } from "../../semantics/protocol/analyze.js";
import { analyzeTemplate } from "../../semantics/template.js";
import type { Tree } from "../../syntax/ast.js";
import { define, hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import type { Arm, Host } from "../../syntax/host.js";
import { parse, parseTemplate } from "../../syntax/parse.js";
import type { TemplateLine } from "../../syntax/template-ast.js";
import type { FileLanguage, Project } from "./project.js";
import type { Pair } from "./settings.js";

/** All that decides a project, but for the text of its files. It is plain data. */
export interface Recipe {
  readonly roots: Roots;
  /** Unless the project is a target. */
  readonly single?: { readonly file: string; readonly language: FileLanguage };
  /** Why only the syntax is checked. */
  readonly limit?: string;
  /** Stands for the working directory. */
  readonly base: string;
  readonly include: readonly string[];
  readonly define: readonly Pair[];
  readonly set: readonly Pair[];
  readonly revisions: readonly string[];
  readonly cores: number;
}

/** What a host answered. While it would answer the same, the project stands. */
export interface Inputs {
  readonly texts: Map<string, string | undefined>;
  readonly paths: Map<string, { directory: string; path: string; file: string | undefined }>;
}

export interface Built extends Project {
  readonly recipe: Recipe;
  readonly inputs: Inputs;
  readonly arms: readonly Arm[];
  readonly target?: Built;
  /** Of a target that was checked in full. */
  readonly analysis?: Analysis;
  /** Why only the syntax was checked. */
  readonly limit?: string;
}

type Checked = Pick<Analysis, "diagnostics" | "sources">;

const failure = define<string>("internal", (why) => `Wayset failed to check this file: ${why}`);

const pathKey = (directory: string, path: string): string => `${directory}\n${path}`;

export const replayHost = ({ texts, paths }: Inputs): Host => ({
  read: (file) => texts.get(file),
  resolve: (directory, path) => paths.get(pathKey(directory, path))?.file,
});

export const isCurrent = ({ inputs: { texts, paths }, host }: Built): boolean =>
  [...texts].every(([file, text]) => host.read(file) === text) &&
  [...paths.values()].every(({ directory, path, file }) => host.resolve(directory, path) === file);

const recording = (host: Host, { texts, paths }: Inputs): Host => ({
  memory: host.memory,
  read: (file) => texts.set(file, host.read(file)).get(file),
  resolve(directory, path) {
    const file = host.resolve(directory, path);
    paths.set(pathKey(directory, path), { directory, path, file });
    return file;
  },
});

export const firstRoot = ({ single, roots }: Pick<Recipe, "single" | "roots">): string =>
  (single?.file ?? roots.nml ?? roots.mmu ?? roots.code ?? roots.platform)!;

export function wholeTarget({ specification }: Project): Target | undefined {
  const { isa, mmu, code, platform } = specification;
  return isa && mmu && code && platform && { isa, mmu, code, platform };
}

function unfitness(target: Built | undefined): string | undefined {
  if (!target) return undefined;
  if (hasErrors(target.diagnostics)) return `its target, ${target.name}, has errors`;
  return wholeTarget(target)
    ? undefined
    : `its target, ${target.name}, lacks an MMU, code patterns or a platform`;
}

/** One list of settings serves all files, so a protocol or a map takes those that it has a `let` for. */
export function withOwnSettings<T extends Checked>(
  { set }: Recipe,
  check: (settings: ReadonlyMap<string, string>) => T,
): T {
  const first = check(new Map(set));
  const unknown = first.diagnostics.filter(({ code }) => code === "unknown-setting");
  const own = set.filter(([name]) => !unknown.some(({ span }) => span.file === `--set ${name}`));
  return own.length === set.length ? first : check(new Map(own));
}

/** It may be meant for another target. */
const excusingSettings = (diagnostic: Diagnostic): Diagnostic =>
  diagnostic.code === "unknown-setting" ? { ...diagnostic, severity: "warning" } : diagnostic;

/** Runs no solver, so of a map it checks only the syntax. */
export function build(recipe: Recipe, host: Host, target?: Built): Built {
  const { roots, single } = recipe;
  const options = {
    settings: new Map(recipe.set),
    includeDirs: recipe.include,
    defines: new Map(recipe.define),
    revisions: new Set(recipe.revisions),
  };
  const parseOptions = { ...options, includeDirectories: recipe.include };
  const limit = recipe.limit ?? unfitness(target);
  const inputs: Inputs = { texts: new Map(), paths: new Map() };
  const trees = new Map<string, Tree>();
  let arms: readonly Arm[] = [];
  let lines: readonly TemplateLine[] | undefined;
  let analysis: Analysis | undefined;
  const watched: Host = {
    ...recording(host, inputs),
    observe(tree, found) {
      if ("language" in tree) trees.set(tree.file, tree);
      else lines = tree;
      arms = arms.concat(found);
    },
  };

  function check(): Checked {
    if (!single) {
      const found = analyze(roots, watched, options);
      return (analysis = { ...found, diagnostics: found.diagnostics.map(excusingSettings) });
    }
    const { file, language } = single;
    if (language === "template") {
      const whole = !limit && target && wholeTarget(target);
      if (!whole) return parseTemplate(file, watched, parseOptions);
      const printRegister = registerPrinter(whole);
      return analyzeTemplate(file, watched, whole, { ...parseOptions, printRegister });
    }
    if (limit || language !== "protocol") return parse(language, file, watched, parseOptions);
    return withOwnSettings(recipe, (settings) =>
      analyzeProtocol(file, watched, { ...options, settings }),
    );
  }

  const root = firstRoot(recipe);
  let checked: Checked;
  try {
    checked = check();
  } catch (error) {
    const read = [...inputs.texts].filter(
      (pair): pair is [string, string] => pair[1] !== undefined,
    );
    const diagnostics = [failure({ file: root, start: 0, end: 0 }, String(error))];
    checked = { diagnostics, sources: new Map(read) };
  }
  const language = single?.language;
  const whole = language === "protocol" || language === "template" || language === "map";
  return {
    kind: whole ? language : "target",
    name: basename(single || dirname(root) === "." ? root : dirname(root)),
    roots,
    file: single?.file,
    trees: [...trees.values()],
    specification: (analysis ?? target)?.specification ?? {},
    diagnostics: checked.diagnostics,
    sources: checked.sources,
    ...{ lines, target, host, options, recipe, inputs, arms, analysis, limit },
  };
}
