import { randomUUID } from "node:crypto";
import { accessSync, chmodSync, chownSync, constants, renameSync, rmSync } from "node:fs";
import { appendFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, InputError, isSystemError } from "./errors.js";

/** The name of a file that `writeWhole` was killed in the middle of. */
export const PARTIAL_FILE = /^\.wayset-[\da-f-]{36}\.partial$/;

/** A file's contents, or their parts. */
export type Contents = string | Uint8Array | readonly (string | Uint8Array)[];

type Rights = Readonly<Record<"mode" | "uid" | "gid", number>>;

function grant(path: string, { mode, uid, gid }: Rights): void {
  try {
    chownSync(path, uid, gid);
  } catch {
    // Only the superuser may give a file away.
  }
  chmodSync(path, mode);
}

/** Writes a file so that it appears whole or not at all. */
export function writeWhole(path: string, contents: Contents, rights?: Rights): void {
  const partial = join(dirname(path), `.wayset-${randomUUID()}.partial`);
  try {
    const [first, ...rest] = [contents].flat();
    writeFileSync(partial, first, { flag: "wx", mode: rights?.mode });
    for (const part of rest) appendFileSync(partial, part);
    if (rights) grant(partial, rights);
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw unwritable(path, error);
  }
}

export const unwritable = (path: string, error: unknown): unknown =>
  isSystemError(error)
    ? new InputError(`Cannot write ${path}: ${causeOf(error)}.`, { cause: error })
    : error;

export function whyUnreadable(path: string): string {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path).isFile() ? "it is too large" : "it is not a file";
  } catch (error) {
    if (isSystemError(error)) return causeOf(error);
    throw error;
  }
}
