import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmdirSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, InputError, isSystemError } from "../errors.js";

function requireEmpty(dir: string): void {
  if (!existsSync(dir)) return;
  if (!statSync(dir).isDirectory())
    throw new InputError(`${dir} is a file. Give a new or empty folder.`);
  const [first] = readdirSync(dir).sort();
  if (first !== undefined)
    throw new InputError(`${dir} is not empty: it holds ${first}. Give a new or empty folder.`);
}

/** Fills a new or empty folder. On failure it removes what it has made, and only that. */
export function writeNewFolder(dir: string, files: ReadonlyMap<string, string>): void {
  requireEmpty(dir);
  const undo: (() => void)[] = [];
  function makeFolder(path: string): void {
    if (existsSync(path)) return;
    makeFolder(dirname(path));
    mkdirSync(path);
    undo.push(() => rmdirSync(path));
  }
  function write(path: string, text: string): void {
    makeFolder(dirname(path));
    const descriptor = openSync(path, "wx");
    undo.push(() => unlinkSync(path));
    try {
      writeFileSync(descriptor, text);
    } finally {
      closeSync(descriptor);
    }
  }
  try {
    for (const [name, text] of files) write(join(dir, name), text);
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw isSystemError(error)
      ? new InputError(`Cannot write ${error.path ?? dir}: ${causeOf(error)}.`)
      : error;
  }
}
