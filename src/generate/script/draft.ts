// What is asked of each instruction of a plan, and the attempts to bring it about.
import type { Random } from "../../ir/random.js";
import type { Case } from "../adapt/case.js";
import { labelOf } from "../adapt/claims.js";
import { outline } from "../../coverage/situations.js";
import { hex } from "../../ir/evaluate.js";
import type { Task } from "./body.js";
import { Misstep, Refused, TemplateError } from "./errors.js";
import type { Paths } from "./paths.js";
import type { InstructionLine, Line, Plan } from "./plan.js";

/** A plan with what is asked of each instruction. */
export interface Draft {
  readonly id: string;
  readonly plan: Plan;
  readonly tasks: ReadonlyMap<Line, Task>;
  /** The accesses whose addresses have been solved, and their test data. */
  readonly accesses: readonly InstructionLine[];
  readonly memory: Case | undefined;
}

export function draftOf(given: Omit<Draft, "tasks">, paths: Paths, random: Random): Draft {
  const { id, plan, accesses, memory } = given;
  const taskOf = (line: InstructionLine, number: number): Task => {
    const position = accesses.indexOf(line);
    if (position >= 0) {
      const { situation, va } = memory!.data.accesses[position];
      const what = `${situation.op} at ${hex(va)}; situation ${situation.id}: ${outline(situation)}`;
      const [symbol, note] = [labelOf(id, position), `Access ${position}: ${what}`];
      return { line, symbol, note, exception: situation.exception, once: true };
    }
    const { op, situations } = line.step;
    if (situations.every((name) => op.memoryNames.includes(name))) return { line, once: false };
    const found = paths.candidates(line, random);
    const [{ exception }] = found;
    const [symbol, note] = [`case_${id}_op${number}`, `Situation: ${situations.join(", ")}`];
    return { line, symbol, note, paths: found, exception, once: exception !== undefined };
  };
  return {
    ...given,
    tasks: new Map(plan.instructions.map((line, i) => [line, taskOf(line, i + 1)])),
  };
}

/**
 * For each attempt, the share of their width that random values take. Narrow ones suit
 * instructions that are defined only on words, and overflow less.
 */
const SHARES = [1, 0.5, 0.5, 0.45, 0.25, 0.125, 0.125, 0.0625];

/** Tries other random values for as long as they might be what went wrong. */
export function persist<T>(attempt: (share: number, number: number) => T): T {
  let first: unknown;
  for (const [number, share] of SHARES.entries()) {
    try {
      return attempt(share, number);
    } catch (error) {
      const open = error instanceof Refused && error.verdict === "undecided" && !error.final;
      if (!open && !(error instanceof Misstep)) throw error;
      // A fault that narrow values do not cure says more than one that they do.
      if (open || !(first instanceof Refused)) first = error;
    }
  }
  throw first;
}

/** Names the case in a mistake of its template. */
export const inCase = (id: string, error: unknown): unknown =>
  error instanceof TemplateError
    ? new TemplateError(`Case ${id}: ${error.message}`, error.position)
    : error;
