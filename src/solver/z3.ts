// The one door to Z3.
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import { toSmtLib } from "./smtlib.js";
import { freeValues, type Solution } from "./solution.js";
import { Z3Thread } from "./z3-thread.js";

/** In Z3's own steps. */
const RESOURCE_LIMIT = 20_000_000;

const thread = new Z3Thread();

/**
 * With `random`, Z3 solves for each variable's difference from a random value, so that the zeros it
 * favours become random bits.
 */
export function askZ3(
  constraints: readonly Expr[],
  random?: Random,
  limit: number = RESOURCE_LIMIT,
): Solution {
  const maskOf = random && freeValues(random);
  const { text, variables } = toSmtLib(constraints, maskOf);
  const symbols = variables.map((_, i) => `v${i}`).join(" ");
  const output = thread.run(
    `(set-option :rlimit ${limit})\n(set-logic QF_BV)\n${text}\n(check-sat)`,
    symbols && `(get-value (${symbols}))`,
  );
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
