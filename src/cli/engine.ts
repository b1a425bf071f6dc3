import { setFlagsFromString } from "node:v8";

/** Below so many cases, V8 spends more on inlining functions than it gains by it. */
const SHORT_RUN = 3000;

/** Fits the JavaScript engine to the length of a run. No output depends on it. */
export function tuneEngine(cases: number | undefined): void {
  if (cases !== undefined && cases < SHORT_RUN) setFlagsFromString("--no-turbo-inlining");
}
