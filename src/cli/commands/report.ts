import type { Command } from "commander";
import { EXIT } from "../errors.js";
import { collect, nonEmpty } from "../options.js";
import type { ReportOptions } from "../report-suites.js";

const EXAMPLES = `
A log has a line of JSON for each access: {"pc": "80000d40", "L1": "miss", "L2": "hit"}
Name each log after its program, as in test_0001.log, or give its lines a "program".

Examples:
  wayset report out
  wayset report shard1 shard2 --html coverage.html
  wayset report out --log logs/`;

const paths = (text: string, earlier?: readonly string[]): string[] =>
  collect(nonEmpty(text), earlier);

export function register(program: Command): void {
  program
    .command("report")
    .description("show what suites cover, or compare a bench's hits and misses with the claims")
    .argument("<dir...>", "suites of one target and its settings", paths)
    .option("--html <file>", "also write a self-contained page", nonEmpty)
    .option("--json", "print the report as JSON")
    .option("--log <file...>", "a bench's access logs, or folders of them", paths)
    .option("--target <target>", "load this target instead of the suite's own", nonEmpty)
    .addHelpText("after", EXAMPLES)
    .action(async (dirs: string[], options: ReportOptions) => {
      const { reportSuites } = await import("../report-suites.js");
      if (!(await reportSuites(dirs, options))) process.exitCode = EXIT.failure;
    });
}
