// The work of `fmt`: finds the files, and replaces or lists those that are not formatted.
import { accessSync, constants, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { resolveConfig } from "prettier";
import { EXTENSIONS, formatText, isSourceMap, type FormatOptions } from "../editor/format/index.js";
import { render } from "../ir/position.js";
import { oneLine } from "../output/words.js";
import { decodeExactly } from "./encoding.js";
import { MAX_FILE_BYTES, OVER_FILE_LIMIT } from "../syntax/limits.js";
import { causeOf, describeSystemError, EXIT, InputError, isSystemError } from "./errors.js";
import { whyUnreadable, writeWhole } from "./files.js";
import { kindOf } from "./load.js";

const isKnown = (file: string): boolean => EXTENSIONS.includes(extname(file).toLowerCase());

/** Links are not followed, lest files outside the folder change. */
function* filesUnder(folder: string): Generator<string> {
  const entries = readdirSync(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (/^\.|^node_modules$/.test(entry.name) || isSourceMap(entry.name)) continue;
    if (entry.isDirectory()) yield* filesUnder(join(folder, entry.name));
    else if (entry.isFile() && isKnown(entry.name)) yield join(folder, entry.name);
  }
}

function filesOf(path: string): string[] {
  const [kind, kinds] = [kindOf(path), EXTENSIONS.join(", ")];
  if (!kind) throw new InputError(`Cannot read '${path}': ${whyUnreadable(path)}.`);
  if (kind === "file") {
    if (isKnown(path)) return [path];
    throw new InputError(`Cannot format '${path}': its name ends in none of ${kinds}.`);
  }
  const files = [...filesUnder(path)];
  if (files.length === 0) throw new InputError(`'${path}' has no file that ends in ${kinds}.`);
  return files;
}

/** Prettier's settings for the file, so that `fmt` and the plugin agree. */
async function optionsFor(file: string): Promise<FormatOptions> {
  const fault = (cause: string): InputError =>
    new InputError(`Cannot use the Prettier configuration for '${file}': ${cause}`);
  const options = await resolveConfig(file, { editorconfig: true }).catch((error: Error) => {
    throw fault(error.message);
  });
  const { printWidth, tabWidth, useTabs, endOfLine } = options ?? {};
  const isCount = (value = 0): boolean => Number.isInteger(value) && value >= 0;
  if (!isCount(printWidth) && printWidth !== Infinity) throw fault("printWidth is not a count.");
  if (!isCount(tabWidth)) throw fault("tabWidth is not a count.");
  return { printWidth, tabWidth, useTabs, endOfLine };
}

function replace(file: string, bytes: Buffer): void {
  const real = realpathSync(file);
  try {
    // Renaming would replace a read-only file without a word.
    accessSync(real, constants.W_OK);
  } catch (error) {
    throw isSystemError(error) ? new InputError(`Cannot write ${file}: ${causeOf(error)}.`) : error;
  }
  writeWhole(real, bytes, statSync(real));
}

type Outcome = "unchanged" | "changed" | "failed";

/** With `check`, a file is only said to have changed. */
async function formatFile(file: string, check: boolean): Promise<Outcome> {
  const options = await optionsFor(file);
  if (statSync(file).size > MAX_FILE_BYTES)
    throw new InputError(`Cannot format '${file}': ${OVER_FILE_LIMIT}.`);
  const source = decodeExactly(readFileSync(file));
  if (!source) throw new InputError(`Cannot format '${file}': some of its bytes are not text.`);
  const { text, diagnostics } = formatText(source.text, file, options);
  const sources = new Map([[file, source.text]]);
  for (const diagnostic of diagnostics) console.error(render(diagnostic, sources));
  if (text === source.text) return diagnostics.length === 0 ? "unchanged" : "failed";
  if (!check) replace(file, source.encode(text));
  return "changed";
}

/** Gives the exit status. A fault in one file does not keep the others from being formatted. */
export async function formatFiles(
  paths: readonly string[],
  { check = false, json = false }: { readonly check?: boolean; readonly json?: boolean },
): Promise<number> {
  const files: Record<Outcome, string[]> = { changed: [], unchanged: [], failed: [] };
  for (const file of new Set(paths.flatMap(filesOf))) {
    let outcome: Outcome = "failed";
    try {
      outcome = await formatFile(file, check);
    } catch (error) {
      if (isSystemError(error)) console.error(`error: ${oneLine(describeSystemError(error))}`);
      else if (error instanceof InputError) console.error(`error: ${oneLine(error.message)}`);
      else throw error;
    }
    files[outcome].push(file);
    if (outcome === "changed" && !json) console.log(oneLine(file));
  }
  if (json) console.log(JSON.stringify(files, undefined, 2));
  const passes = files.failed.length === 0 && !(check && files.changed.length > 0);
  return passes ? EXIT.success : EXIT.failure;
}
