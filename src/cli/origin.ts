import { resolve } from "node:path";
import type { GenerateOptions } from "../generate/summary.js";
import { shellLine } from "./shell.js";

/** What reloads a suite's target and generates it again, from any working directory. */
export interface Origin {
  /** A library name, or an absolute path. */
  readonly target: string;
  /** A name, or an absolute path. */
  readonly platform?: string;
  /** Each `NAME=VALUE`. */
  readonly set?: readonly string[];
  /** Absolute paths. */
  readonly include?: readonly string[];
  /** Each `NAME` or `NAME=TEXT`. */
  readonly define?: readonly string[];
  /** An absolute path. */
  readonly revisions?: string;
  readonly rev?: string;
  readonly options: GenerateOptions;
}

function flag(name: string, value: string | number | readonly string[] | undefined): string[] {
  return [value ?? []].flat().flatMap((each) => [name, String(each)]);
}

/** The options that load a target as it was loaded. */
export function sourceFlags(origin: Omit<Origin, "options">): string[] {
  return [
    ...flag("--set", origin.set),
    ...flag("--platform", origin.platform),
    ...flag("-I", origin.include),
    ...flag("-D", origin.define),
    ...flag("--revisions", origin.revisions),
    ...flag("--rev", origin.rev),
  ];
}

/** The shell command that generates one case of a suite alone, into a folder beside `dir`. */
export function regenerateCommand(origin: Origin, id: string, dir: string): string {
  const { options } = origin;
  return shellLine([
    ...["wayset", "generate", origin.target],
    ...flag("--seed", options.seed),
    ...flag("--length", options.length),
    ...(options.exhaustive ? ["--exhaustive"] : []),
    ...flag("--depth", options.depth),
    ...flag("--start", options.start),
    ...flag("--registers", options.registers?.join(",")),
    ...sourceFlags(origin),
    ...["--case", id, "-o", `${resolve(dir)}-${id}`],
  ]);
}
