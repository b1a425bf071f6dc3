import { isAbsolute, join, normalize, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { oneLine, plural } from "../../output/words.js";
import { hasErrors } from "../../syntax/diagnostic.js";
import { virtualHost, type Host } from "../../syntax/host.js";
import { Preprocessor, type ParseOptions } from "../../syntax/preprocessor.js";
import { Report } from "../../syntax/report.js";
import { InputError } from "../errors.js";
import {
  fileHost,
  platformNames,
  refusal,
  requireIncludeFolders,
  rootsOf,
  targetFolder,
} from "../load.js";
import { shellLine } from "../shell.js";
import { layOut, pathIn } from "./layout.js";
import { writeNewFolder } from "./new-folder.js";
import { sourcesOf } from "./sources.js";

export interface InitOptions {
  readonly from: string;
  readonly include?: readonly string[];
}

/** Nothing includes it, but `--revisions` may name it. */
const REVISIONS_FILE = "revisions.xml";

function preprocessed(root: string, host: Host, options: ParseOptions = {}) {
  const report = new Report();
  const preprocessor = new Preprocessor(undefined, host, options, report);
  const words = preprocessor.run(root).map(({ image }) => image);
  return { words, diagnostics: report.diagnostics, sources: preprocessor.sources };
}

/** The copy's files, each root of which is shown to read word for word as the original does. */
function copyOf(
  folder: string,
  roots: readonly string[],
  { from, include }: InitOptions,
): Map<string, string> {
  const options = { includeDirectories: include };
  const files = layOut(resolve(folder), sourcesOf(roots, options));
  const host = virtualHost(Object.fromEntries(files));
  for (const root of roots) {
    const original = preprocessed(root, fileHost, options);
    if (hasErrors(original.diagnostics))
      throw refusal(original.diagnostics, original.sources, from);
    const copy = preprocessed(pathIn(folder, root), host);
    if (hasErrors(copy.diagnostics) || !isDeepStrictEqual(copy.words, original.words)) {
      throw new InputError(
        `A copy of ${root} would not include the same text. Give each #include a plain ASCII path from its own file's folder.`,
      );
    }
  }
  const revisions = fileHost.read(join(folder, REVISIONS_FILE));
  if (revisions !== undefined) files.set(REVISIONS_FILE, revisions);
  return files;
}

/** A bare name could be taken for a target of the library, or for an option. */
function asArgument(dir: string): string {
  const path = normalize(dir);
  return isAbsolute(path) || /^\.\.?(\/|$)/.test(path) ? path : `./${path}`;
}

/** Copies a target into `dir`, and gives the text that says what to do next. */
export function initTarget(dir: string, options: InitOptions): string {
  requireIncludeFolders(options);
  const folder = targetFolder(options.from);
  const platforms = platformNames(folder);
  const { nml, mmu, code } = rootsOf([options.from], platforms.at(0)).roots;
  const platformFiles = platforms.map((name) => join(folder, "platforms", `${name}.plat`));
  const roots = [nml, mmu, code, ...platformFiles].filter((root) => root !== undefined);
  const files = copyOf(folder, roots, options);
  writeNewFolder(dir, files);

  const needsChoice = platforms.length > 1 && !platforms.includes("qemu");
  const target = [asArgument(dir), ...(needsChoice ? ["--platform", platforms[0]] : [])];
  const commands = [["check", ...target]];
  if (mmu) commands.push(["situations", ...target]);
  if (nml && mmu && code && platforms.length > 0) {
    commands.push(["generate", ...target, "--limit", "100", "-o", "out"], ["run", "out"]);
  }
  const entries = new Set([...files.keys()].map((path) => path.replace(/\/.*/, "/")).sort());
  return [
    `Copied ${options.from} to ${dir} (${plural(files.size, "file")}):`,
    `  ${[...entries].join("  ")}`,
    "Next:",
    ...commands.map((words) => `  ${shellLine(["wayset", ...words])}`),
  ]
    .map(oneLine)
    .join("\n");
}
