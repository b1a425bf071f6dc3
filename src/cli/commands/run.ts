import { availableParallelism } from "node:os";
import type { Command } from "commander";
import { EXIT } from "../errors.js";
import { integer, nonEmpty, seconds } from "../options.js";
import type { RunOptions } from "../run/run-suite.js";

const MOST_JOBS = 1024;

const EXAMPLES = `
In a command, {elf}, {bin} and {hex} are a program's files and {name} is its name.
A program passes if the command exits with 0 and prints no FAIL line.

Examples:
  wayset run out
  wayset run out --dump-state warm.json
  wayset run out --on qemu
  wayset run out --on './bench +image={hex}' --timeout 600 --junit results.xml`;

export function register(program: Command): void {
  program
    .command("run")
    .description("run a suite and explain its failures")
    .argument("<dir>", "the suite's folder", nonEmpty)
    .option("--on <where>", "simulator, qemu, or a shell command", nonEmpty, "simulator")
    .option("--target <target>", "simulate this target instead of the suite's own", nonEmpty)
    .option(
      "-j, --jobs <count>",
      "programs to run at once",
      integer(1, MOST_JOBS),
      availableParallelism(),
    )
    .option("--timeout <seconds>", "the time allowed to each program", seconds, 60)
    .option("--junit <file>", "also write the results as JUnit XML", nonEmpty)
    .option("--dump-state <file>", "write what the buffers hold after the last program", nonEmpty)
    .option("--json", "print the results as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (dir: string, options: RunOptions) => {
      const { runSuite } = await import("../run/run-suite.js");
      if (!(await runSuite(dir, options))) process.exitCode = EXIT.failure;
    });
}
