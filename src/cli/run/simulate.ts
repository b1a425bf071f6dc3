import type { CaseClaim, CheckClaim } from "../../generate/program.js";
import { STATE_LABEL } from "../../generate/state.js";
import { hex } from "../../ir/evaluate.js";
import { SpecificationError } from "../../ir/span.js";
import { FAIL_LABEL, PASS_LABEL, TRAP_LABEL, type Target } from "../../ir/target.js";
import type { Machine, Model } from "../../machine/model.js";
import type { Elf } from "../../output/elf-reader.js";
import type { Failure } from "../../output/failure.js";
import { plural } from "../../output/words.js";
import { locate } from "../report-error.js";

/** Programs run straight through but for short loops, so one that takes longer never ends. */
const STEPS_A_BYTE = 16;
const SPARE_STEPS = 2_000_000;
const STEPS_BETWEEN_CLOCK_READINGS = 4096;

/** An address that shows which case is running. */
interface Landmark {
  readonly claim: CaseClaim;
  readonly check?: CheckClaim;
}

function landmarksOf(elf: Elf, cases: readonly CaseClaim[]): Map<bigint, Landmark> {
  const landmarks = new Map<bigint, Landmark>();
  cases.forEach((claim, i) => {
    // A case's set-up begins where the last check of the case before it ends.
    const start = cases[i - 1]?.checks.at(-1)?.end;
    if (start !== undefined) landmarks.set(BigInt(start), { claim });
    for (const { label } of claim.instruction ? [claim.instruction] : claim.accesses) {
      const address = elf.symbols.get(label);
      if (address !== undefined) landmarks.set(address, { claim });
    }
    for (const check of claim.checks) landmarks.set(BigInt(check.at), { claim, check });
  });
  return landmarks;
}

function misfit(elf: Elf, target: Target): string | undefined {
  const [found, wanted] = [elf.format, target.code.elf].map(
    ({ bits, bigEndian, machine }) =>
      `${bits}-bit ${bigEndian ? "big" : "little"}-endian machine ${machine}`,
  );
  if (found !== wanted) return `its ELF file is for a ${found}, but the target is a ${wanted}`;
  const absent = [PASS_LABEL, FAIL_LABEL].find((label) => !elf.symbols.has(label));
  return absent && `its ELF file has no symbol ${absent}`;
}

export interface Watcher {
  /** Is given the machine before its first instruction. */
  created?(machine: Machine): void;
  /** The program has come to `STATE_LABEL`. */
  awaitsState?(machine: Machine): void;
}

/** Runs a program on a fresh machine. Gives nothing if it passed. */
export function simulate(
  target: Target,
  model: Model,
  elf: Elf,
  cases: readonly CaseClaim[],
  seconds: number,
  watcher: Watcher = {},
): Failure | undefined {
  const cause = misfit(elf, target);
  if (cause) return { cause };
  const [pass, fail, trap] = [PASS_LABEL, FAIL_LABEL, TRAP_LABEL].map((l) => elf.symbols.get(l));
  const landmarks = landmarksOf(elf, cases);
  const registerMode = target.isa.rules.get(target.code.registers.mode)!;
  const mostSteps = SPARE_STEPS + STEPS_A_BYTE * elf.image.bytes.length;
  const deadline = performance.now() + 1000 * seconds;

  const stateAt = elf.symbols.get(STATE_LABEL);
  const machine = model.create();
  watcher.created?.(machine);
  let claim: CaseClaim | undefined;
  let comparing: { check: CheckClaim; end: bigint; seen: bigint } | undefined;
  let trapped = "";
  let previous = elf.entry;
  const failure = (cause: string): Failure =>
    claim ? { cause, case: claim } : { cause: `${cause}, in start-up or the first case's set-up` };

  machine.pc = elf.entry;
  try {
    for (let steps = 0; steps < mostSteps; steps++) {
      const { pc } = machine;
      // A failed compare may go to the report by way of a trap's handler, but never by its end.
      if (pc === comparing?.end) comparing = undefined;
      if (pc === pass) return undefined;
      // The two labels coincide if the pattern `unexpected` is empty.
      if (pc === trap && !(pc === fail && comparing))
        return failure(`an unexpected trap${trapped}`);
      if (pc === fail) {
        if (!comparing) return failure(`it went to ${FAIL_LABEL} from ${hex(previous)}`);
        return { ...failure("a check failed"), check: comparing.check, seen: hex(comparing.seen) };
      }
      if (steps % STEPS_BETWEEN_CLOCK_READINGS === 0 && performance.now() > deadline) {
        return failure(`timed out after ${seconds} s, at ${hex(pc)}`);
      }
      if (pc === stateAt) watcher.awaitsState?.(machine);
      const landmark = landmarks.get(pc);
      if (landmark) claim = landmark.claim;
      if (landmark?.check) {
        const { check } = landmark;
        const seen = machine.valueOf({ rule: registerMode, args: [BigInt(check.register)] });
        comparing = { check, end: BigInt(check.end), seen };
      }
      previous = pc;
      const exception = machine.step(elf.image);
      if (exception !== undefined) trapped = `, ${exception} at ${hex(pc)}`;
    }
  } catch (error) {
    if (!(error instanceof SpecificationError)) throw error;
    const why = error.span ? locate(error.message, error.span).split("\n")[0] : error.message;
    return failure(`the simulator stopped at ${hex(previous)}: ${why}`);
  }
  return failure(`no result after ${plural(mostSteps, "instruction")}, at ${hex(machine.pc)}`);
}
