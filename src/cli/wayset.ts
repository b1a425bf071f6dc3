import * as check from "./commands/check.js";
import * as compile from "./commands/compile.js";
import * as disassemble from "./commands/disassemble.js";
import * as fmt from "./commands/fmt.js";
import * as generate from "./commands/generate.js";
import * as init from "./commands/init.js";
import * as lsp from "./commands/lsp.js";
import * as mutate from "./commands/mutate.js";
import * as oracle from "./commands/oracle.js";
import * as report from "./commands/report.js";
import * as run from "./commands/run.js";
import * as situations from "./commands/situations.js";
import * as solve from "./commands/solve.js";
import * as stress from "./commands/stress.js";
import * as tour from "./commands/tour.js";
import { MANIFEST } from "./installation.js";
import { runProgram } from "./program.js";
import { readSource } from "./report-error.js";

const COMMANDS = [
  init,
  check,
  situations,
  generate,
  solve,
  run,
  report,
  mutate,
  tour,
  oracle,
  stress,
  compile,
  disassemble,
  fmt,
  lsp,
];

export function main(): Promise<void> {
  return runProgram("wayset", readSource, (program) => {
    program.description(MANIFEST.description).version(MANIFEST.version);
    for (const command of COMMANDS) command.register(program);
  });
}
