import { errorReport } from "../../src/cli/error-report.js";
import { readSource } from "../../src/cli/report-error.js";

/** What `wayset` prints for an error that ends it, and its status. */
export const reportError = (error: unknown, debug: boolean) =>
  errorReport(error, debug, readSource);
