// The library's targets as the build has checked and explored them. See prebuild.ts.
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Roots } from "../semantics/analyze.js";
import type { Host } from "../syntax/host.js";
import { fileHost, rootsOf, STDLIB, targetFolder } from "./locate.js";
import { restored, type RestoredTarget } from "./saved-target.js";
import type { SpecificationOptions } from "./specification-options.js";

export const PREBUILT = fileURLToPath(new URL("../prebuilt", import.meta.url));

/** Stands for the library's folder, which moves when the package is installed. */
export const LIBRARY = "/$wayset-library";

/** All that the analysis learnt of the files. Given the same answers, it has the same result. */
export interface Key {
  readonly roots: Roots;
  readonly resolved: readonly (readonly [directory: string, path: string, file: string | null])[];
  readonly read: readonly (readonly [file: string, text: string | null])[];
  readonly digest: string;
}

export const fileOf = (dir: string, name: string, part: "key" | "graph" | "machine"): string =>
  join(dir, `${name}.${part}`);

const holds = ({ resolved, read }: Key, host: Host): boolean =>
  resolved.every(([directory, path, file]) => (host.resolve(directory, path) ?? null) === file) &&
  read.every(([file, text]) => (host.read(file) ?? null) === text);

/** Nothing, unless the build had this target with these options and the same files. */
export function loadPrebuilt(
  name: string,
  { set, include, define, revisions, rev, platform }: SpecificationOptions,
  dir: string = PREBUILT,
  host: Host = fileHost,
): { target: RestoredTarget; roots: Roots } | undefined {
  if ((set ?? include ?? define ?? revisions ?? rev) !== undefined) return undefined;
  if (name !== basename(name) || !existsSync(fileOf(dir, name, "key"))) return undefined;
  // In each part, paths stand only inside JSON strings.
  const library = JSON.stringify(STDLIB).slice(1, -1);
  const textOf = (part: "key" | "graph" | "machine"): string =>
    readFileSync(fileOf(dir, name, part), "utf8").replaceAll(LIBRARY, () => library);
  const { roots } = rootsOf([targetFolder(name)], platform);
  const key = JSON.parse(textOf("key")) as Key;
  if (JSON.stringify(key.roots) !== JSON.stringify(roots) || !holds(key, host)) return undefined;
  const saved = { graph: textOf("graph"), machine: textOf("machine"), digest: key.digest };
  return { target: restored(saved), roots };
}
