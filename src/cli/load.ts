// From a command line to a checked specification.
import type { Target } from "../ir/target.js";
import {
  analyze,
  UNREAD,
  type Analysis,
  type AnalyzeOptions,
  type Roots,
} from "../semantics/analyze.js";
import { count } from "../semantics/errors.js";
import { hasErrors, render, type Diagnostic } from "../syntax/diagnostic.js";
import { suggestion } from "../ir/nearest.js";
import { activeRevisions } from "../syntax/revisions.js";
import { InputError, UsageError } from "./errors.js";
import { fileHost, kindOf, rootsOf, STANDARD_NAMES, targetFolder, whyNoSource } from "./locate.js";
import type { SpecificationOptions } from "./specification-options.js";

export * from "./locate.js";
export type { SpecificationOptions };

export interface Loaded extends Analysis {
  /** The target folder's name, or else that of the first file. */
  readonly name: string;
  readonly roots: Roots;
}

export function pairsOf(texts: readonly string[] = []): Map<string, string> {
  return new Map(
    texts.map((text) => {
      const [name, ...rest] = text.split("=");
      return [name, rest.join("=")];
    }),
  );
}

export function refusal(
  diagnostics: readonly Diagnostic[],
  sources: Analysis["sources"],
  name: string,
): InputError {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return new InputError(
    [`${name} has ${count(errors.length, "error")}.`, ...renderAll(errors, sources)].join("\n"),
  );
}

const MOST_SHOWN = 200;

export function renderAll(
  diagnostics: readonly Diagnostic[],
  sources: Analysis["sources"],
): string[] {
  // Warnings must not crowd out errors.
  const ranked = diagnostics.toSorted((a, b) => a.severity.localeCompare(b.severity));
  const shown = new Set(ranked.slice(0, MOST_SHOWN));
  const lines = diagnostics.filter((d) => shown.has(d)).map((d) => render(d, sources));
  const rest = diagnostics.length - shown.size;
  return rest > 0
    ? [...lines, `... and ${rest} more; 'wayset check --json' lists them all.`]
    : lines;
}

export function revisionsOf({ revisions: file, rev }: SpecificationOptions): {
  active: ReadonlySet<string>;
  listed: readonly string[];
} {
  if (file === undefined) return { active: new Set(rev === undefined ? [] : [rev]), listed: [] };
  if (rev === undefined) throw new UsageError("--revisions needs --rev to say which one to build.");
  const text = fileHost.read(file);
  if (text === undefined)
    throw new InputError(`Cannot read the revisions file '${file}': ${whyNoSource(file)}.`);
  const { active, listed, diagnostics } = activeRevisions(file, text, rev);
  if (hasErrors(diagnostics)) throw refusal(diagnostics, new Map([[file, text]]), file);
  return { active, listed };
}

/** A revision that nothing names would build the same as none, so it is taken for a slip. */
function requireRevision(
  name: string,
  listed: readonly string[],
  sources: Analysis["sources"],
): void {
  const named = (pattern: RegExp): string[] =>
    [...sources.values()].flatMap((text) => [...text.matchAll(pattern)].map((found) => found[1]));
  const among = [...new Set([...listed, ...named(/@rev\s*\(\s*(\w+)/g)])];
  if (among.includes(name) || named(/#\s*ifn?def\s+(\w+)/g).includes(name)) return;
  const known = among.length > 0 ? `has ${among.join(", ")}` : "has no revisions";
  throw new InputError(
    `There is no revision '${name}'.${suggestion({ name, among })} The specification ${known}.`,
  );
}

export function requireIncludeFolders({ include }: SpecificationOptions): void {
  const missing = include?.find((folder) => kindOf(folder) !== "folder");
  if (missing !== undefined)
    throw new InputError(`There is no folder '${missing}' to include from.`);
}

/** Runs an analysis as the command line's options say, and refuses those that name nothing. */
export function analyzedWith<T extends Pick<Analysis, "diagnostics" | "sources">>(
  options: SpecificationOptions,
  run: (options: AnalyzeOptions) => T,
): T {
  requireIncludeFolders(options);
  const { active, listed } = revisionsOf(options);
  const analysis = run({
    settings: pairsOf(options.set),
    includeDirs: options.include,
    defines: pairsOf(options.define),
    revisions: active,
  });
  // A file that could not be read may be the one that names it.
  const complete = !analysis.diagnostics.some(({ code }) => UNREAD.includes(code));
  if (options.rev !== undefined && complete) requireRevision(options.rev, listed, analysis.sources);
  return analysis;
}

/** As `loadSpecification`, but errors in the files are returned with the warnings. */
export function examine(inputs: readonly string[], options: SpecificationOptions = {}): Loaded {
  const { name, roots } = rootsOf(inputs, options.platform);
  return { ...analyzedWith(options, (given) => analyze(roots, fileHost, given)), name, roots };
}

/** `inputs` are a target, files, or a target and files that replace its own. */
export function loadSpecification(
  inputs: readonly string[],
  options: SpecificationOptions = {},
): Loaded {
  const loaded = examine(inputs, options);
  if (hasErrors(loaded.diagnostics)) throw refusal(loaded.diagnostics, loaded.sources, loaded.name);
  return loaded;
}

export function loadTarget(
  target: string,
  options: SpecificationOptions = {},
): Loaded & { readonly target: Target } {
  const loaded = loadSpecification([targetFolder(target)], options);
  return { ...loaded, target: targetOf(loaded) };
}

/** Refuses a specification that lacks a part. */
export function targetOf(loaded: Loaded): Target {
  const { isa, mmu, code, platform } = loaded.specification;
  if (isa && mmu && code && platform) return { isa, mmu, code, platform };
  const parts = [
    isa ? [] : STANDARD_NAMES.nml,
    mmu ? [] : `an 'mmu' in ${STANDARD_NAMES.mmu}`,
    code ? [] : STANDARD_NAMES.code,
    platform ? [] : "a file in platforms/",
  ];
  throw new InputError(`To write programs, ${loaded.name} needs ${parts.flat().join(" and ")}.`);
}
