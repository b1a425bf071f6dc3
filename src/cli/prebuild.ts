// Does at build time what `generate` would first do with a target of the library.
import { mkdirSync, writeFileSync } from "node:fs";
import { situationsOf } from "../coverage/situations.js";
import { sourceOf } from "../machine/source/module.js";
import { analyze } from "../semantics/analyze.js";
import { hasErrors } from "../syntax/diagnostic.js";
import type { Host } from "../syntax/host.js";
import { digestOf } from "./farm/inputs.js";
import { fileHost, rootsOf, STDLIB, targetFolder } from "./locate.js";
import { fileOf, LIBRARY, PREBUILT, type Key } from "./prebuilt.js";
import { graphOf } from "./saved-target.js";

const moved = (path: string, from: string, to: string): string =>
  path.startsWith(from) ? to + path.slice(from.length) : path;
const portable = (path: string): string => moved(path, STDLIB, LIBRARY);
const actual = (path: string): string => moved(path, LIBRARY, STDLIB);

/** A target with errors is left for the commands to report. */
export function prebuild(name: string, dir: string = PREBUILT): void {
  const resolved: Key["resolved"][number][] = [];
  const read: Key["read"][number][] = [];
  const host: Host = {
    resolve(directory, path) {
      const found = fileHost.resolve(actual(directory), path);
      const file = found && portable(found);
      resolved.push([directory, path, file ?? null]);
      return file;
    },
    read(file) {
      const text = fileHost.read(actual(file));
      read.push([file, text ?? null]);
      return text;
    },
  };
  const files = Object.entries(rootsOf([targetFolder(name)], undefined).roots);
  const roots = Object.fromEntries(files.map(([part, file]) => [part, file && portable(file)]));
  const { specification, diagnostics } = analyze(roots, host);
  const { isa, mmu, code, platform } = specification;
  if (hasErrors(diagnostics) || !isa || !mmu || !code || !platform) return;
  const target = { isa, mmu, code, platform, situations: situationsOf(mmu) };
  const key: Key = { roots, resolved, read, digest: digestOf(target) };
  mkdirSync(dir, { recursive: true });
  writeFileSync(fileOf(dir, name, "graph"), graphOf(target));
  writeFileSync(fileOf(dir, name, "machine"), sourceOf(isa, mmu));
  writeFileSync(fileOf(dir, name, "key"), JSON.stringify(key));
}
