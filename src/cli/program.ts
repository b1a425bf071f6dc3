// How `wayset` and a compiled generator's `cli.js` start and end.
import { Command } from "commander";
import { errorReport, type SourceReader } from "./error-report.js";
import { stopProgress } from "./progress.js";

/** Runs the command line that `define` sets up, and turns any failure into a message and a status. */
export async function runProgram(
  name: string,
  readSource: SourceReader,
  define: (program: Command) => void,
): Promise<void> {
  function fail(error: unknown): void {
    const { text, status } = errorReport(error, process.env.WAYSET_DEBUG === "1", readSource);
    stopProgress();
    process.stderr.write(text);
    process.exitCode = status;
  }

  function crash(error: unknown): never {
    fail(error);
    process.exit();
  }

  process.on("uncaughtException", crash);
  for (const stream of [process.stdout, process.stderr]) {
    // A reader that has seen enough is no fault. The work goes on, so the status is still its own.
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") crash(error);
    });
  }

  const program = new Command(name).showHelpAfterError("(add --help for usage)").exitOverride();
  try {
    define(program);
    await program.parseAsync();
  } catch (error) {
    fail(error);
  }
}
