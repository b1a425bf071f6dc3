import { randomUUID } from "node:crypto";
import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, InputError, isSystemError } from "./errors.js";

/** The name of a file that `writeWhole` was killed in the middle of. */
export const PARTIAL_FILE = /^\.wayset-[\da-f-]{36}\.partial$/;

/** Writes a file so that it appears whole or not at all. */
export function writeWhole(path: string, contents: string | Uint8Array): void {
  const partial = join(dirname(path), `.wayset-${randomUUID()}.partial`);
  try {
    writeFileSync(partial, contents, { flag: "wx" });
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw isSystemError(error) ? new InputError(`Cannot write ${path}: ${causeOf(error)}.`) : error;
  }
}

export function whyUnreadable(path: string): string {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path).isFile() ? "it is too large" : "it is not a file";
  } catch (error) {
    if (isSystemError(error)) return causeOf(error);
    throw error;
  }
}
