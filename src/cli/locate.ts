// From the names on a command line to files. Nothing here loads the parser.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, extname, isAbsolute, join, normalize, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { suggestion } from "../ir/nearest.js";
import type { Roots } from "../semantics/analyze.js";
import { decodeSource } from "../syntax/decode.js";
import type { Host } from "../syntax/host.js";
import { MAX_FILE_BYTES, OVER_FILE_LIMIT } from "../syntax/limits.js";
import { InputError, UsageError } from "./errors.js";
import { whyUnreadable } from "./files.js";

export const STDLIB = fileURLToPath(new URL("../../stdlib", import.meta.url));

export const STANDARD_NAMES = { nml: "isa.nml", mmu: "memory.mmu", code: "code.pat" } as const;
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
