import { JUNIT_START, writeJunit, type TestResult } from "../../output/junit.js";
import { prepareReportFile, writeReportFile } from "../report-file.js";

const JUNIT = { name: "a JUnit report", start: JUNIT_START };

export function prepareJunitFile(path: string): void {
  prepareReportFile(path, JUNIT);
}

export function writeJunitFile(path: string, suite: string, results: readonly TestResult[]): void {
  writeReportFile(path, JUNIT, writeJunit(suite, results));
}
