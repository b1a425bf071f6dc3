// From a command line to a checked specification.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, extname, isAbsolute, join, normalize, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InvalidArgumentError, type Command } from "commander";
import type { Target } from "../ir/target.js";
import { analyze, type Analysis, type Roots } from "../semantics/analyze.js";
import { count, suggestion } from "../semantics/errors.js";
import { decodeSource } from "../syntax/decode.js";
import { hasErrors, render, type Diagnostic } from "../syntax/diagnostic.js";
import type { Host } from "../syntax/host.js";
import { activeRevisions } from "../syntax/revisions.js";
import { InputError, UsageError } from "./errors.js";
import { collect, nonEmpty } from "./options.js";

/** As Commander gives them after `addSpecificationOptions`. */
export interface SpecificationOptions {
  /** Each is `NAME=VALUE`. */
  readonly set?: readonly string[];
  readonly include?: readonly string[];
  /** Each is `NAME` or `NAME=TEXT`. */
  readonly define?: readonly string[];
  readonly revisions?: string;
  readonly rev?: string;
  readonly platform?: string;
}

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

function kindOf(path: string): "file" | "folder" | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : undefined;
  } catch {
    return undefined;
  }
}

export const fileHost: Host = {
  resolve(directory, path) {
    const file = isAbsolute(path) ? normalize(path) : join(directory, path);
    return kindOf(file) === "file" ? file : undefined;
  },
  read(file) {
    try {
      return kindOf(file) === "file" ? decodeSource(readFileSync(file)) : undefined;
    } catch {
      return undefined;
    }
  },
};

const repeated =
  (form: RegExp, hint: string) =>
  (text: string, earlier?: readonly string[]): string[] => {
    if (!form.test(text)) throw new InvalidArgumentError(hint);
    return collect(text, earlier);
  };

export function addSpecificationOptions(command: Command): Command {
  return command
    .option(
      "--set <NAME=VALUE>",
      "replace the value of a let; may be repeated",
      repeated(/^\w+=./s, "Give NAME=VALUE."),
    )
    .option(
      "-I, --include <dir>",
      "look here too for included files",
      repeated(/\S/, "Give a folder."),
    )
    .option(
      "-D, --define <NAME[=TEXT]>",
      "define a macro",
      repeated(/^[A-Za-z_]\w*(=|$)/, "Give NAME or NAME=TEXT."),
    )
    .option("--revisions <file>", "the revisions.xml that says what --rev includes", nonEmpty)
    .option("--rev <name>", "the revision to build", nonEmpty)
    .option(
      "--platform <name|file>",
      "a platform of the target, or a .plat file (default: qemu)",
      nonEmpty,
    );
}

const entriesOf = (folder: string, kind: "file" | "folder"): string[] =>
  kindOf(folder) === "folder"
    ? readdirSync(folder)
        .filter((name) => kindOf(join(folder, name)) === kind)
        .sort()
    : [];

const filesIn = (folder: string, extension: string): string[] =>
  entriesOf(folder, "file").filter((name) => extname(name) === extension && !name.startsWith("."));

/** A bare name means the library's target, even beside a folder of that name; `./name` is the folder. */
export function targetFolder(target: string): string {
  const names = entriesOf(STDLIB, "folder").filter(
    (name) => filesIn(join(STDLIB, name), ".nml").length > 0,
  );
  if (names.includes(target)) return join(STDLIB, target);
  const kind = kindOf(target);
  if (kind === "folder") return target;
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

function platformOf(folder: string | undefined, wanted: string | undefined): string | undefined {
  const home = folder && join(folder, "platforms");
  const names = home ? filesIn(home, ".plat").map((file) => basename(file, ".plat")) : [];
  const name = wanted ?? (names.length === 1 ? names[0] : "qemu");
  if (home && names.includes(name)) return join(home, `${name}.plat`);
  if (wanted !== undefined && kindOf(wanted) === "file") return normalize(wanted);
  if (wanted === undefined && names.length === 0) return undefined;
  const choice = names.length > 0 ? ` Give --platform one of ${names.join(", ")}, or a file.` : "";
  throw new InputError(
    `There is no platform '${name}'.${suggestion({ name, among: names })}${choice}`,
  );
}

function rootsOf(
  inputs: readonly string[],
  platform: string | undefined,
): { name: string; roots: Roots } {
  const isFile = (input: string): boolean =>
    Object.hasOwn(PARTS, extname(input)) && kindOf(input) !== "folder";
  const [target, ...others] = inputs.filter((input) => !isFile(input));
  const stray = [target, ...others].find(
    (input) => input !== undefined && kindOf(input) === "file",
  );
  if (stray)
    throw new InputError(`'${stray}' is not a ${Object.keys(PARTS).join(", ")} file or a target.`);
  if (inputs.length === 0 || others.length > 0)
    throw new UsageError("Give one target, or its files.");

  const given: { -readonly [Part in keyof Roots]?: string } = {};
  for (const file of inputs.filter(isFile)) {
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

function pairsOf(texts: readonly string[] = []): Map<string, string> {
  return new Map(
    texts.map((text) => {
      const [name, ...rest] = text.split("=");
      return [name, rest.join("=")];
    }),
  );
}

function refusal(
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

function revisionsOf({ revisions: file, rev }: SpecificationOptions): ReadonlySet<string> {
  if (file === undefined) return new Set(rev === undefined ? [] : [rev]);
  if (rev === undefined) throw new UsageError("--revisions needs --rev to say which one to build.");
  const text = fileHost.read(file);
  if (text === undefined) throw new InputError(`Cannot read the revisions file '${file}'.`);
  const { active, diagnostics } = activeRevisions(file, text, rev);
  if (hasErrors(diagnostics)) throw refusal(diagnostics, new Map([[file, text]]), file);
  return active;
}

/** As `loadSpecification`, but errors in the files are returned with the warnings. */
export function examine(inputs: readonly string[], options: SpecificationOptions = {}): Loaded {
  const { name, roots } = rootsOf(inputs, options.platform);
  const missing = options.include?.find((folder) => kindOf(folder) !== "folder");
  if (missing !== undefined)
    throw new InputError(`There is no folder '${missing}' to include from.`);
  const analysis = analyze(roots, fileHost, {
    settings: pairsOf(options.set),
    includeDirs: options.include,
    defines: pairsOf(options.define),
    revisions: revisionsOf(options),
  });
  return { ...analysis, name, roots };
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
  const { isa, mmu, code, platform } = loaded.specification;
  if (isa && mmu && code && platform) return { ...loaded, target: { isa, mmu, code, platform } };
  const parts = [
    isa ? [] : STANDARD_NAMES.nml,
    mmu ? [] : `an 'mmu' in ${STANDARD_NAMES.mmu}`,
    code ? [] : STANDARD_NAMES.code,
    platform ? [] : "a file in platforms/",
  ];
  throw new InputError(`To write programs, ${loaded.name} needs ${parts.flat().join(" and ")}.`);
}
