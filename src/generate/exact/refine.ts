import { evaluate } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Solution, Verdict } from "../../solver/solver.js";
import type { Valuation } from "../actor.js";
import type { Refusal } from "../prepare/planner.js";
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

export interface Posed {
  readonly encodings: readonly Encoded[];
}

export type Decision<Problem> = { readonly problem: Problem } & ReturnType<typeof refine>;

export interface Oracles {
  readonly quick?: Oracle;
  readonly thorough: Oracle;
}

/** Lazy encodings suit the fast path; a solver that starts afresh each time is better told all. */
export function settle<Problem extends Posed>(
  { quick, thorough }: Oracles,
  pose: (eager: boolean) => Problem,
  termsOf: (problem: Problem) => Expr[],
  wishesOf: (problem: Problem) => readonly Expr[],
): Decision<Problem> {
  const ask = (oracle: Oracle, eager: boolean): Decision<Problem> => {
    const problem = pose(eager);
    const wishes = wishesOf(problem);
    const favouring: Oracle = (terms, preferences) => oracle(terms, [...preferences, ...wishes]);
    return { ...refine(termsOf(problem), problem.encodings, favouring), problem };
  };
  const first = quick && ask(quick, false);
  return first && first.verdict !== "unknown" ? first : ask(thorough, true);
}

export const AT_THE_LIMIT: Refusal = { undecided: "the solver reached its limit" };

export const refusalOf = ({ verdict }: { verdict: Verdict }): Refusal =>
  verdict === "unsat" ? { infeasible: true } : AT_THE_LIMIT;
