// From a command line to a checked specification.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, extname, isAbsolute, join, normalize, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Target } from "../ir/target.js";
import {
  analyze,
  UNREAD,
  type Analysis,
  type AnalyzeOptions,
  type Roots,
} from "../semantics/analyze.js";
import { count } from "../semantics/errors.js";
import { decodeSource } from "../syntax/decode.js";
import { hasErrors, render, type Diagnostic } from "../syntax/diagnostic.js";
import type { Host } from "../syntax/host.js";
import { MAX_FILE_BYTES, OVER_FILE_LIMIT } from "../syntax/limits.js";
import { suggestion } from "../ir/nearest.js";
import { activeRevisions } from "../syntax/revisions.js";
import { InputError, UsageError } from "./errors.js";
import { whyUnreadable } from "./files.js";
import type { SpecificationOptions } from "./specification-options.js";

export type { SpecificationOptions };

export interface Loaded extends Analysis {
  /** The target folder's name, or else that of the first file. */
  readonly name: string;
  readonly roots: Roots;
}

export const STDLIB = fileURLToPath(new URL("../../stdlib", import.meta.url));

const STANDARD_NAMES = { nml: "isa.nml", mmu: "memory.mmu", code: "code.pat" } as const;
const PARTS: Readonly<Record<string, keyof Roots>> = {
  ".nml": "nml",
  ".mmu": "mmu",
  ".pat": "code",
  ".plat": "platform",
};

export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : undefined;
  } catch {
    return undefined;
  }
}

function sizeOf(file: string): number | undefined {
  return kindOf(file) === "file" ? statSync(file, { throwIfNoEntry: false })?.size : undefined;
}

/** Why `fileHost` gives no text for a path. */
export const whyNoSource = (path: string): string =>
  (sizeOf(path) ?? 0) > MAX_FILE_BYTES ? OVER_FILE_LIMIT : whyUnreadable(path);

export const fileHost: Host = {
  sizeOf,
  resolve(directory, path) {
    const file = isAbsolute(path) ? normalize(path) : join(directory, path);
    return kindOf(file) === "file" ? file : undefined;
  },
  read(file) {
    try {
      const fits = (sizeOf(file) ?? Infinity) <= MAX_FILE_BYTES;
      return fits ? decodeSource(readFileSync(file)) : undefined;
    } catch {
      return undefined;
    }
  },
};

const entriesOf = (folder: string, kind: "file" | "folder"): string[] =>
  kindOf(folder) === "folder"
    ? readdirSync(folder)
        .filter((name) => kindOf(join(folder, name)) === kind)
        .sort()
    : [];

const filesIn = (folder: string, extension: string): string[] =>
  entriesOf(folder, "file").filter((name) => extname(name) === extension && !name.startsWith("."));

export const libraryTargets = (): string[] =>
  entriesOf(STDLIB, "folder").filter((name) => filesIn(join(STDLIB, name), ".nml").length > 0);

export const PROTOCOL_EXTENSION = ".protocol";

export const libraryProtocols = (): string[] =>
  filesIn(STDLIB, PROTOCOL_EXTENSION).map((file) => basename(file, PROTOCOL_EXTENSION));

/** Whether an input that could be a target is a protocol. A folder is always a target. */
export const namesProtocol = (input: string): boolean =>
  kindOf(input) !== "folder" &&
  (extname(input).toLowerCase() === PROTOCOL_EXTENSION || libraryProtocols().includes(input));

function refuseProtocol(input: string): void {
  if (!namesProtocol(input)) return;
  throw new InputError(
    `'${input}' is a coherence protocol, which 'tour' and 'oracle' take. This needs a target; the library has ${libraryTargets().join(", ")}.`,
  );
}

/** A bare name means the library's target, even beside a folder of that name; `./name` is the folder. */
export function targetFolder(target: string): string {
  const names = libraryTargets();
  if (names.includes(target)) return join(STDLIB, target);
  const kind = kindOf(target);
  if (kind === "folder") return target;
  refuseProtocol(target);
  if (kind === "file")
    throw new InputError(
      `'${target}' is a file, but this needs a target: a folder with ${Object.values(STANDARD_NAMES).join(", ")}.`,
    );
  throw new InputError(
    `There is no target or folder '${target}'.${suggestion({ name: target, among: names })} The library has ${names.join(", ")}.`,
  );
}

function rootIn(folder: string, standard: string): string | undefined {
  const files = filesIn(folder, extname(standard));
  if (files.includes(standard)) return join(folder, standard);
  if (files.length > 1)
    throw new InputError(
      `${folder} has no ${standard}, and any of these could stand for it: ${files.join(", ")}.`,
    );
  return files.length === 1 ? join(folder, files[0]) : undefined;
}

export function platformNames(folder: string): string[] {
  return filesIn(join(folder, "platforms"), ".plat").map((file) => basename(file, ".plat"));
}

function platformOf(folder: string | undefined, wanted: string | undefined): string | undefined {
  const home = folder && join(folder, "platforms");
  const names = folder ? platformNames(folder) : [];
  const name = wanted ?? (names.length === 1 ? names[0] : "qemu");
  if (home && names.includes(name)) return join(home, `${name}.plat`);
  if (wanted !== undefined && kindOf(wanted) === "file") return normalize(wanted);
  if (wanted === undefined && names.length === 0) return undefined;
  const choice = names.length > 0 ? ` Give --platform one of ${names.join(", ")}, or a file.` : "";
  throw new InputError(
    `There is no platform '${name}'.${suggestion({ name, among: names })}${choice}`,
  );
}

export const isTargetFile = (input: string): boolean =>
  Object.hasOwn(PARTS, extname(input)) && kindOf(input) !== "folder";

export function rootsOf(
  inputs: readonly string[],
  platform: string | undefined,
): { name: string; roots: Roots } {
  inputs.forEach(refuseProtocol);
  const [target, ...others] = inputs.filter((input) => !isTargetFile(input));
  const stray = [target, ...others].find(
    (input) => input !== undefined && kindOf(input) === "file",
  );
  if (stray)
    throw new InputError(`'${stray}' is not a ${Object.keys(PARTS).join(", ")} file or a target.`);
  if (inputs.length === 0 || others.length > 0)
    throw new UsageError("Give one target, or its files.");

  const given: { -readonly [Part in keyof Roots]?: string } = {};
  for (const file of inputs.filter(isTargetFile)) {
    const part = PARTS[extname(file)];
    if (given[part])
      throw new UsageError(`Give one ${extname(file)} file; it may #include the others.`);
    if (kindOf(file) !== "file") throw new InputError(`There is no file '${file}'.`);
    given[part] = normalize(file);
  }
  const folder = target === undefined ? undefined : targetFolder(target);
  if (folder !== undefined) {
    for (const part of ["nml", "mmu", "code"] as const)
      given[part] ??= rootIn(folder, STANDARD_NAMES[part]);
    if (!given.nml && !given.mmu) throw new InputError(`${folder} has no .nml or .mmu file.`);
  }
  given.platform ??= platformOf(folder, platform);
  return {
    name:
      folder === undefined ? basename(inputs[0], extname(inputs[0])) : basename(resolve(folder)),
    roots: given,
  };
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
