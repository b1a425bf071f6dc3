import type {
  AccessClaim,
  CaseClaim,
  CheckClaim,
  Conflict,
  Dependency,
  InstructionClaim,
} from "../generate/program.js";
import { isCoreCase, type CoreCase } from "../multicore/programs/claims.js";
import { oneLine, plural } from "./words.js";

/** Why a program did not pass. It is plain JSON. */
export interface Failure {
  /** A phrase, such as "a check failed". */
  readonly cause: string;
  readonly case?: CaseClaim;
  /** Whether the case is known only from the exit status. */
  readonly inferred?: boolean;
  readonly check?: CheckClaim;
  /** The value that the check met. */
  readonly seen?: string;
  /** The last lines that the simulator printed. */
  readonly output?: string;
}

const MEANINGS: Readonly<Record<Conflict, (from: number, to: number) => string>> = {
  AddrEqual: (from, to) => `accesses ${from} and ${to} use the same address`,
  TagEqual: (from, to) => `accesses ${from} and ${to} use different addresses of one line`,
  TagReplaced: (from, to) => `access ${to} uses the line that access ${from} evicted`,
  TagNotReplaced: (from, to) => `accesses ${from} and ${to} use different lines of one set`,
  IndexNotEqual: (from, to) => `accesses ${from} and ${to} use different sets`,
};

function row(label: string, text: string): string {
  return `  ${label.padEnd(10)} ${oneLine(text)}`;
}

function describeAccess(access: AccessClaim, position: number): string[] {
  const physical = access.pa === null ? "" : ` (physical ${access.pa})`;
  const events = Object.entries(access.events).map(([buffer, event]) => `${buffer} ${event}`);
  events.push(...(access.unclaimed ?? []).map((buffer) => `${buffer} unclaimed`));
  const ending = access.exception === null ? "no exception" : `raises ${access.exception}`;
  return [
    row(
      `Access ${position}`,
      `${access.op}s ${plural(access.size, "byte")} at ${access.va}${physical}, label ${access.label}`,
    ),
    row("", `situation ${access.situation}: ${[...events, ending].join(", ")}`),
  ];
}

function describeInstruction(claim: InstructionClaim): string[] {
  const { text, label, situation, marks, exception } = claim;
  const ending = exception === null ? "no exception" : `raises ${exception}`;
  const operands = Object.entries(claim.operands).map(([name, value]) => `${name} = ${value}`);
  return [
    row("Executed", `${text}, label ${label}`),
    ...(operands.length > 0 ? [row("", `with ${operands.join(", ")}`)] : []),
    row("", `situation ${situation}: ${[...marks, ending].join(", ")}`),
  ];
}

function describeDependency({ from, to, buffer, conflict }: Dependency, position: number): string {
  const meaning = Object.hasOwn(MEANINGS, conflict) ? `: ${MEANINGS[conflict](from, to)}` : "";
  return row(position === 0 ? "Conflicts" : "", `${buffer} ${conflict}${meaning}`);
}

export const isWait = (claim: CaseClaim | undefined): boolean =>
  claim !== undefined && isCoreCase(claim) && claim.kind === "waits";

/** The cause of a failure at one of a case's `checks`, which may be waits. */
export const checkCause = (claim: CaseClaim | undefined): string =>
  isWait(claim) ? "a wait never ended" : "a check failed";

/** What the case's status alone tells, where the check itself is unknown. */
function describeCore({ core, checks }: CoreCase, { check }: Failure): string[] {
  const lines = [row("Core", String(core))];
  if (check || checks.length === 0) return lines;
  const [first, last] = [checks[0].what, checks.at(-1)!.what];
  if (checks.length === 1) return [...lines, row("Concerns", first)];
  return [...lines, row("From", first), row("To", last)];
}

/** One line that names the case and the cause. */
export function headline(failure: Failure): string {
  const inferred = failure.inferred ? " (inferred from the exit status)" : "";
  const late = isWait(failure.case) && (failure.check ?? failure.inferred);
  const cause = late
    ? `${checkCause(failure.case)}: a core is missing or stuck, or its signal was lost`
    : failure.cause;
  return oneLine(failure.case ? `case ${failure.case.id}${inferred}: ${cause}` : cause);
}

/** Indented lines to follow the headline. `regenerate` is a shell command. */
export function explain(failure: Failure, regenerate?: string): string[] {
  const { check, seen, output } = failure;
  const lines: string[] = [];
  const waited = isWait(failure.case);
  if (failure.case && isCoreCase(failure.case)) lines.push(...describeCore(failure.case, failure));
  if (check && waited) lines.push(row("Waited for", `${check.what} (at ${check.at})`));
  else if (check) {
    const access = check.access === null ? "" : `access ${check.access}, `;
    lines.push(
      row("Checked", `${check.what} (${access}register ${check.register}, at ${check.at})`),
    );
    lines.push(row("Expected", check.expected));
  }
  if (seen !== undefined && !waited) lines.push(row("Seen", seen));
  if (failure.case) {
    if (failure.case.instruction) lines.push(...describeInstruction(failure.case.instruction));
    lines.push(...(failure.case.instructions ?? []).flatMap(describeInstruction));
    lines.push(...failure.case.accesses.flatMap(describeAccess));
    lines.push(...failure.case.dependencies.map(describeDependency));
  }
  if (output)
    lines.push(...output.split("\n").map((line, i) => row(i === 0 ? "Output" : "", line)));
  if (regenerate) lines.push("  To generate this case alone:", `    ${regenerate}`);
  return lines;
}
