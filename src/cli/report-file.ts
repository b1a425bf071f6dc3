import { existsSync, lstatSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "./errors.js";
import { writeWhole } from "./files.js";

export interface ReportKind {
  /** Such as "a JUnit report". */
  readonly name: string;
  /** How every report of this kind begins. */
  readonly start: string;
}

/** Refuses a path that holds anything but an earlier report, and makes its folder. */
export function prepareReportFile(path: string, { name, start }: ReportKind): void {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (
    found &&
    !(found.isFile() && readFileSync(path).toString("utf8", 0, start.length) === start)
  ) {
    throw new InputError(`${path} is in the way: it is not ${name} that Wayset wrote.`);
  }
  if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
}

export function writeReportFile(path: string, kind: ReportKind, contents: string): void {
  // Another program may have put its own file there meanwhile.
  prepareReportFile(path, kind);
  writeWhole(path, contents);
}
