import { availableParallelism } from "node:os";
import { InvalidArgumentError, type Command } from "commander";
import { FAULT_KINDS, type CoherenceFault } from "../../machine/model.js";
import { EXIT } from "../errors.js";
import { integer, nonEmpty, seconds } from "../options.js";
import type { RunOptions } from "../run/run-suite.js";

const MOST_JOBS = 1024;

const EXAMPLES = `
In a command, {elf}, {bin} and {hex} are a program's files, {name} is its name
and {cores} is the number of cores that it needs.
A program passes if the command exits with 0 and prints no FAIL line.

A fault is dropped-invalidation or lost-write-back. It strikes every time; with :3
after it, the third time only; with :5%, at random.

Examples:
  wayset run out
  wayset run out --dump-state warm.json
  wayset run out --seed 7 --interleavings 20
  wayset run out --break lost-write-back:5%
  wayset run out --on qemu
  wayset run out --on './bench +image={hex}' --timeout 600 --junit results.xml`;

export function fault(text: string): CoherenceFault {
  const [, name, nth, percent] = /^([\w-]+)(?::([1-9]\d{0,14})|:(\d*\.?\d+)%)?$/.exec(text) ?? [];
  const kind = FAULT_KINDS.find((each) => each === name);
  const probability = percent === undefined ? 1 : Number(percent) / 100;
  if (kind && probability > 0 && probability <= 1) {
    return nth === undefined ? { kind, probability } : { kind, nth: Number(nth) };
  }
  throw new InvalidArgumentError(
    `Give ${FAULT_KINDS.join(" or ")}, alone or with a count such as :3 or a chance such as :5%.`,
  );
}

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
    .option("--seed <s>", "chooses the interleaving of several cores (default: 1)", integer(0))
    .option("--interleavings <count>", "run each program under this many seeds", integer(1))
    .option("--break <fault>", "put a fault in the simulator's coherence", fault)
    .option("--junit <file>", "also write the results as JUnit XML", nonEmpty)
    .option("--dump-state <file>", "write what the buffers hold after the last program", nonEmpty)
    .option("--json", "print the results as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (dir: string, options: RunOptions) => {
      const { runSuite } = await import("../run/run-suite.js");
      if (!(await runSuite(dir, options))) process.exitCode = EXIT.failure;
    });
}
