import { evaluate } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Solution } from "../../solver/solver.js";
import type { Valuation } from "../actor.js";
import type { Encoded } from "./buffers/theory.js";

/** How many times lazy encodings may add to one problem. */
const ROUND_LIMIT = 2000;

export type Oracle = (constraints: readonly Expr[], preferences: readonly Expr[]) => Solution;

/** Solves until no encoding objects, appending each one's lemmas to `constraints`. */
export function refine(
  constraints: Expr[],
  encodings: readonly Encoded[],
  oracle: Oracle,
): { verdict: "sat"; valueOf: Valuation } | { verdict: "unsat" | "unknown" } {
  for (let round = 0; round < ROUND_LIMIT; round++) {
    const preferences = encodings.flatMap((encoded) => encoded.preferences?.() ?? []);
    const solution = oracle(constraints, preferences);
    if (solution.verdict !== "sat") return solution;
    // Registers' terms share so much that evaluating them as trees would take exponential time.
    const known = new WeakMap<Expr, bigint>();
    const valueOf: Valuation = (term) => evaluate(term, solution.valueOf, known);
    const lemmas = encodings.flatMap((encoded) => encoded.lemmas(valueOf));
    if (lemmas.length === 0) return { verdict: "sat", valueOf };
    constraints.push(...lemmas);
  }
  return { verdict: "unknown" };
}
