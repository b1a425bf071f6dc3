import type { CaseClaim } from "../../generate/program.js";
import { hex } from "../../ir/evaluate.js";
import type { Elf } from "../../output/elf-reader.js";
import { checkCause, type Failure } from "../../output/failure.js";
import { readClaims, readProgram } from "../suite-reader.js";
import { SHELL } from "./bench.js";
import { runProcess, type Ending, type Invocation } from "./processes.js";
import type { Runner } from "./runner.js";

const FAIL_LINE = /FAIL (\S*) at (0x[\da-fA-F]+) seen (0x[\da-fA-F]+)/;
const KEPT_LINES = 8;
const KEPT_COLUMNS = 200;

/** The operating system keeps only the low byte of an exit status. */
const STATUSES = 256;
const START_UP_STATUS = 1;

function fromFailLine(line: RegExpExecArray, elf: Elf, cases: readonly CaseClaim[]): Failure {
  const claim = cases.find(({ id }) => id === line[1]);
  const [at, seen] = [BigInt(line[2]), BigInt(line[3])];
  if (!claim) return { cause: "it failed outside its cases, as in start-up", output: line[0] };
  const access = claim.accesses.findIndex(({ label }) => elf.symbols.get(label) === at);
  const check = claim.checks.find((each) => BigInt(each.at) <= at && at < BigInt(each.end));
  if (check) return { case: claim, cause: checkCause(claim), check, seen: hex(seen) };
  const place = access < 0 ? `at ${hex(at)}` : `in access ${access}`;
  return { case: claim, cause: `an unexpected trap, of cause ${hex(seen)}, ${place}` };
}

function fromEnding(ending: Ending, cases: readonly CaseClaim[], seconds: number): Failure {
  const { status, signal, timedOut } = ending;
  if (timedOut) return { cause: `timed out after ${seconds} s` };
  if (signal) return { cause: `the simulator was ended by ${signal}` };
  const cause = `exit status ${status}`;
  if (status === START_UP_STATUS) return { cause: `${cause}: start-up or the simulator failed` };
  const suspects = cases.filter((claim) => claim.status % STATUSES === status);
  if (suspects.length === 0) return { cause };
  if (suspects.length === 1) return { cause, case: suspects[0], inferred: true };
  return { cause: `${cause}, which fits the cases ${suspects.map(({ id }) => id).join(", ")}` };
}

/** A program passes if its command exits with 0 and prints no FAIL line. */
export function externalRunner(
  dir: string,
  invocationOf: (program: string, cores?: number) => Invocation,
  seconds: number,
): Runner {
  return {
    async run(program) {
      const elf = readProgram(dir, program);
      const { cases, cores } = readClaims(dir, program);
      const last: string[] = [];
      let failLine = null as RegExpExecArray | null;
      const ending = await runProcess(invocationOf(program, cores), seconds, (line) => {
        failLine ??= FAIL_LINE.exec(line);
        if (line.trim() !== "" && last.push(line.slice(0, KEPT_COLUMNS)) > KEPT_LINES) last.shift();
      });
      if (failLine) return fromFailLine(failLine, elf, cases);
      if (ending.status === 0 && !ending.timedOut) return undefined;
      const output = last.join("\n") || undefined;
      // The shell's own statuses would otherwise be taken for those of cases.
      if (last.at(-1)?.startsWith(`${SHELL}: `))
        return { cause: "the shell could not run the command", output };
      return { ...fromEnding(ending, cases, seconds), output };
    },
  };
}
