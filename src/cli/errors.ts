import { getSystemErrorMap } from "node:util";

export const EXIT = { success: 0, failure: 1, usage: 2, infeasible: 3, undecided: 4 } as const;

/** Something that the user gave, or asked to be used, is wrong or missing. */
export class InputError extends Error {}

/** The command line itself is wrong. */
export class UsageError extends Error {}

/** Spelt out, so that a generator package's declarations need no types of Node's. */
export interface SystemError extends Error {
  readonly code?: string;
  readonly errno?: number;
  readonly syscall?: string;
  readonly path?: string;
}

export function isSystemError(error: unknown): error is SystemError {
  return error instanceof Error && "syscall" in error && "code" in error;
}

const PLAINER: Readonly<Record<string, string>> = {
  EISDIR: "it is a folder",
  ENOTDIR: "a part of that path is not a folder",
  EEXIST: "a file of that name is in the way",
  ENOENT: "there is no such file or folder",
};

const ACTIONS: Readonly<Record<string, string>> = {
  mkdir: "create the folder",
  mkdtemp: "create the folder",
  scandir: "list",
  unlink: "remove",
  rename: "move",
  open: "open",
  read: "read",
  write: "write",
};

/** Why a call to the operating system failed, such as "permission denied". */
export function causeOf(error: SystemError): string {
  return (
    PLAINER[error.code ?? ""] ?? getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message
  );
}

export function describeSystemError(error: SystemError): string {
  const action = ACTIONS[error.syscall ?? ""] ?? "use";
  return `Cannot ${action} ${error.path ?? "a file"}: ${causeOf(error)}.`;
}
