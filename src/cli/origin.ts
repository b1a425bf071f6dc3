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
  /** For a suite from the template API: the command that runs its script, if there is one. */
  readonly template?: { readonly directory?: string; readonly command?: readonly string[] };
  /** For a suite from `solve`: its arguments, without the target's and the output's. */
  readonly solved?: readonly string[];
  /** For programs for several cores, whose cases cannot stand alone: the command that wrote them. */
  readonly multicore?: string;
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

const templateFlags = ({
  length,
  exhaustive,
  depth,
  start,
  strategy,
}: GenerateOptions): string[] => [
  ...flag("--length", length),
  ...(exhaustive ? ["--exhaustive"] : []),
  ...flag("--depth", depth),
  ...flag("--start", start),
  ...flag("--strategy", strategy),
];

/** The shell command that generates one case of a suite alone, into a folder beside `dir`. */
export function regenerateCommand(origin: Origin, id: string, dir: string): string | undefined {
  const { options, template } = origin;
  if (origin.multicore) return undefined;
  if (origin.solved) {
    const flags = [...sourceFlags(origin), "-o", `${resolve(dir)}-${id}`];
    return shellLine(["wayset", "solve", origin.target, ...origin.solved, ...flags]);
  }
  if (template) {
    const { directory, command } = template;
    if (!directory || !command) return undefined;
    const flags = [...flag("--seed", options.seed), "--case", id, "-o", `${resolve(dir)}-${id}`];
    return `${shellLine(["cd", directory])} && ${shellLine([...command, ...flags])}`;
  }
  return shellLine([
    ...["wayset", "generate", origin.target],
    ...flag("--seed", options.seed),
    ...(options.ops ? flag("--ops", options.ops.join(",")) : templateFlags(options)),
    ...flag("--registers", options.registers?.join(",")),
    ...sourceFlags(origin),
    ...["--case", id, "-o", `${resolve(dir)}-${id}`],
  ]);
}
