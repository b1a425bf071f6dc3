// Follows a core through a program, to tell what it was doing when it failed.
import type { CaseClaim, CheckClaim } from "../../generate/program.js";
import { hex } from "../../ir/evaluate.js";
import type { Rule } from "../../ir/isa.js";
import type { SpecificationError } from "../../ir/span.js";
import { FAIL_LABEL, PASS_LABEL, TRAP_LABEL, type Target } from "../../ir/target.js";
import type { Machine } from "../../machine/model.js";
import { isCoreCase } from "../../multicore/programs/claims.js";
import type { Elf } from "../../output/elf-reader.js";
import { checkCause, type Failure } from "../../output/failure.js";
import { locate } from "../report-error.js";

/** An address that shows which case is running. */
interface Landmark {
  readonly claim: CaseClaim;
  readonly check?: CheckClaim;
}

function landmarksOf(elf: Elf, cases: readonly CaseClaim[]): Map<bigint, Landmark> {
  const landmarks = new Map<bigint, Landmark>();
  cases.forEach((claim, i) => {
    // A case's set-up begins where the last check of the case before it ends, if one core runs both.
    const start = isCoreCase(claim) ? undefined : cases[i - 1]?.checks.at(-1)?.end;
    if (start !== undefined) landmarks.set(BigInt(start), { claim });
    for (const { label } of claim.instruction ? [claim.instruction] : claim.accesses) {
      const address = elf.symbols.get(label);
      if (address !== undefined) landmarks.set(address, { claim });
    }
    for (const check of claim.checks) landmarks.set(BigInt(check.at), { claim, check });
  });
  return landmarks;
}

function strayRegister(target: Target, cases: readonly CaseClaim[]): string | undefined {
  const [number] = target.isa.rules.get(target.code.registers.mode)!.parameters;
  const count = number.kind === "immediate" ? 2 ** number.width : Infinity;
  const check = cases.flatMap(({ checks }) => checks).find(({ register }) => register >= count);
  return check && `its claims name the register ${check.register}, which the target lacks`;
}

export function misfit(
  elf: Elf,
  target: Target,
  cases: readonly CaseClaim[] = [],
): string | undefined {
  const [found, wanted] = [elf.format, target.code.elf].map(
    ({ bits, bigEndian, machine }) =>
      `${bits}-bit ${bigEndian ? "big" : "little"}-endian machine ${machine}`,
  );
  if (found !== wanted) return `its ELF file is for a ${found}, but the target is a ${wanted}`;
  const absent = [PASS_LABEL, FAIL_LABEL].find((label) => !elf.symbols.has(label));
  return absent ? `its ELF file has no symbol ${absent}` : strayRegister(target, cases);
}

/** The places in a program that mean something. */
export interface Course {
  readonly landmarks: ReadonlyMap<bigint, Landmark>;
  readonly pass?: bigint;
  readonly fail?: bigint;
  readonly trap?: bigint;
  readonly registerMode: Rule;
}

export function courseOf(target: Target, elf: Elf, cases: readonly CaseClaim[]): Course {
  const [pass, fail, trap] = [PASS_LABEL, FAIL_LABEL, TRAP_LABEL].map((l) => elf.symbols.get(l));
  const registerMode = target.isa.rules.get(target.code.registers.mode)!;
  return { landmarks: landmarksOf(elf, cases), pass, fail, trap, registerMode };
}

export const reasonOf = ({ message, span }: SpecificationError): string =>
  span ? locate(message, span).split("\n")[0] : message;

export const stoppedAt = (pc: bigint, error: SpecificationError): string =>
  `the simulator stopped at ${hex(pc)}: ${reasonOf(error)}`;

export class Trail {
  private claim: CaseClaim | undefined = undefined;
  private comparing: { check: CheckClaim; end: bigint; seen: bigint } | undefined = undefined;
  private trapped = "";

  constructor(
    private readonly course: Course,
    private readonly machine: Machine,
  ) {}

  /** Must be told at least of each landmark and each check's end, before its instruction runs. */
  visit(pc: bigint): void {
    // A failed compare may go to the report by way of a trap's handler, but never by its end.
    if (pc === this.comparing?.end) this.comparing = undefined;
    const landmark = this.course.landmarks.get(pc);
    if (!landmark) return;
    const { claim, check } = landmark;
    this.claim = claim;
    if (!check) return;
    const rule = this.course.registerMode;
    const seen = this.machine.valueOf({ rule, args: [BigInt(check.register)] });
    this.comparing = { check, end: BigInt(check.end), seen };
  }

  raised(pc: bigint, exception: string): void {
    this.trapped = `, ${exception} at ${hex(pc)}`;
  }

  failure(cause: string): Failure {
    const { claim } = this;
    return claim
      ? { cause, case: claim }
      : { cause: `${cause}, in start-up or the first case's set-up` };
  }

  /** The core has come from `previous` to one of the three reports. Gives nothing for a pass. */
  verdict(pc: bigint, previous: bigint): Failure | undefined {
    const { comparing, course } = this;
    if (pc === course.pass) return undefined;
    // The two labels coincide if the pattern `unexpected` is empty.
    if (pc === course.trap && !(pc === course.fail && comparing)) {
      return this.failure(`an unexpected trap${this.trapped}`);
    }
    if (!comparing) return this.failure(`it went to ${FAIL_LABEL} from ${hex(previous)}`);
    const failure = this.failure(checkCause(this.claim));
    return { ...failure, check: comparing.check, seen: hex(comparing.seen) };
  }
}
