import { existsSync, lstatSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { JUNIT_START, writeJunit, type TestResult } from "../../output/junit.js";
import { InputError } from "../errors.js";
import { writeWhole } from "../files.js";

/** Refuses a path that holds anything but an earlier report, and makes its folder. */
export function prepareJunitFile(path: string): void {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (found && !(found.isFile() && readFileSync(path, "utf8").startsWith(JUNIT_START))) {
    throw new InputError(`${path} is in the way: it is not a JUnit report that Wayset wrote.`);
  }
  if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
}

export function writeJunitFile(path: string, suite: string, results: readonly TestResult[]): void {
  // A bench may have put its own file there meanwhile.
  prepareJunitFile(path);
  writeWhole(path, writeJunit(suite, results));
}
