// Finds a bench's access logs and streams them to the comparison.
import { closeSync, openSync, readdirSync, readSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Situation } from "../coverage/situations.js";
import { LogComparer, programIn } from "../output/report/comparison.js";
import { Misfit, type Comparison } from "../output/report/model.js";
import { oneLine } from "../output/words.js";
import { causeOf, InputError, isSystemError } from "./errors.js";
import { regenerateCommand } from "./origin.js";
import { readCases, readProgram } from "./suite-reader.js";
import type { Summary } from "./suite.js";

const CHUNK_BYTES = 2 ** 16;
export const LONGEST_LINE = 2 ** 20;

/** A log starts with a byte-order mark or with ASCII, half of whose bytes are zero in UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || (first !== 0 && second === 0)) return "utf-16le";
  return first === 0xfe || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

function* linesOf(file: string): Generator<string> {
  const descriptor = openSync(file, "r");
  try {
    const chunk = new Uint8Array(CHUNK_BYTES);
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    let [rest, count] = ["", 0];
    for (let size; (size = readSync(descriptor, chunk)) > 0;) {
      const bytes = chunk.subarray(0, size);
      decoder ??= new TextDecoder(encodingOf(bytes));
      // A CR at the end of a chunk waits, since its LF may follow.
      const lines = (rest + decoder.decode(bytes, { stream: true })).split(/\r?\n|\r(?!$)/);
      rest = lines.pop()!;
      count += lines.length;
      yield* lines;
      if (rest.length > LONGEST_LINE) {
        throw new InputError(`${file}:${count + 1}: the line is too long for a log of accesses.`);
      }
    }
    yield rest + (decoder?.decode() ?? "");
  } finally {
    closeSync(descriptor);
  }
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof Misfit) throw new InputError(`${oneLine(error.message)}.`);
    throw isSystemError(error) ? new InputError(`Cannot read ${path}: ${causeOf(error)}.`) : error;
  }
}

function filesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => programIn(name) && /\.(log|jsonl)$/i.test(name));
  if (names.length === 0) throw new InputError(`${path} holds no log named like test_0001.log.`);
  return names.sort().map((name) => join(path, name));
}

function addressesOf(dir: string, program: string): Map<string, bigint> {
  const { symbols } = readProgram(dir, program);
  const labels = readCases(dir, program).flatMap(({ accesses }) => accesses.map((a) => a.label));
  const lost = labels.find((label) => !symbols.has(label));
  if (lost === undefined) return new Map(labels.map((label) => [label, symbols.get(label)!]));
  throw new InputError(
    `${join(dir, program)}.elf lacks the symbol ${oneLine(lost)}, so a log's PCs cannot be placed.`,
  );
}

export function compareLogs(
  paths: readonly string[],
  dir: string,
  { programs, origin }: Summary,
  situations: readonly Situation[],
): Comparison {
  const comparer = new LogComparer({
    programs,
    situations,
    casesOf: (program) => readCases(dir, program),
    addressesOf: (program) => addressesOf(dir, program),
    regenerate: (id) => regenerateCommand(origin, id, dir),
  });
  const files = paths.flatMap((path) => reading(path, () => filesAt(path)));
  for (const file of new Map(files.map((each) => [resolve(each), each])).values()) {
    reading(file, () => comparer.read(file, linesOf(file), programIn(basename(file))));
  }
  return comparer.finish();
}
