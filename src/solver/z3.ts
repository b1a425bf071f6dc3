// The one door to Z3.
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import { toSmtLib } from "./smtlib.js";
import { freeValues, type Solution } from "./solution.js";
import { Z3Thread } from "./z3-thread.js";

/** In Z3's own steps. */
export const RESOURCE_LIMIT = 20_000_000;

const thread = new Z3Thread();

/** Runs a script, then `ifSat` if its answer is `sat`; undefined if it gives up. */
export type Backend = (script: string, ifSat: string) => string | undefined;

export function scriptOf(text: string, limit?: number): string {
  const bound = limit === undefined ? "" : `(set-option :rlimit ${limit})\n`;
  return `${bound}(set-logic QF_BV)\n${text}\n(check-sat)`;
}

/**
 * With `random`, Z3 solves for each variable's difference from a random value, so that the zeros it
 * favours become random bits. Another `backend` keeps to its own limits.
 */
export function askZ3(
  constraints: readonly Expr[],
  random?: Random,
  limit: number = RESOURCE_LIMIT,
  backend?: Backend,
): Solution {
  const maskOf = random && freeValues(random);
  const { text, variables } = toSmtLib(constraints, maskOf);
  const symbols = variables.map((_, i) => `v${i}`).join(" ");
  const ifSat = symbols && `(get-value (${symbols}))`;
  const output = backend
    ? backend(scriptOf(text), ifSat)
    : thread.run(scriptOf(text, limit), ifSat);
  if (output === undefined) return { verdict: "unknown" };
  if (output.includes("(error")) {
    if (/resource limit|canceled|out of memory/.test(output)) return { verdict: "unknown" };
    throw new Error(`Z3 refused a query: ${output.trim()}`);
  }
  if (output.startsWith("unsat")) return { verdict: "unsat" };
  if (!output.startsWith("sat")) return { verdict: "unknown" };
  const values = new Map<string, bigint>();
  for (const [, index, digits] of output.matchAll(/\(v(\d+)\s+#([bx][\da-f]+)\)/g)) {
    values.set(variables[Number(index)].name, BigInt(`0${digits}`));
  }
  return {
    verdict: "sat",
    valueOf: (name, width) =>
      BigInt.asUintN(width, (values.get(name) ?? 0n) ^ (maskOf?.(name, width) ?? 0n)),
  };
}
