// The two ways to answer a query: the fast path, which may give up, and an SMT solver.
import { binary, constant, variable } from "../../ir/build.js";
import { evaluate } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { substitution } from "../../ir/terms.js";
import { FastPath } from "../../solver/fast-path.js";
import { freeValues } from "../../solver/solution.js";
import { askZ3, type Backend } from "../../solver/z3.js";
import type { Oracle } from "./refine.js";

/** A solver has given values that break the constraints. */
export class WrongModel extends Error {}

export function quickOracle(random: Random, fastPath = new FastPath()): Oracle {
  return (constraints, preferences) => {
    const solution = fastPath.solve(constraints, preferences, random);
    const retry = solution.verdict === "unknown" && preferences.length > 0;
    return retry ? fastPath.solve(constraints, [], random) : solution;
  };
}

/**
 * A solver favours zeros, so it solves for how the `scrambled` unknowns differ from random values.
 * Doing that to all unknowns would hide from it which of them are equal.
 */
export function thoroughOracle(
  scrambled: (name: string) => boolean,
  random: Random,
  effort?: number,
  backend?: Backend,
): Oracle {
  return (constraints) => {
    const free = freeValues(random);
    const maskOf = (name: string, width: number): bigint =>
      scrambled(name) ? free(name, width) : 0n;
    const masked = substitution(({ name, width }) =>
      scrambled(name)
        ? binary("xor", variable(name, width), constant(free(name, width), width))
        : undefined,
    );
    const solution = askZ3(
      constraints.map((e) => masked(e)),
      undefined,
      effort,
      backend,
    );
    if (solution.verdict !== "sat") return solution;
    const valueOf = (name: string, width: number): bigint =>
      solution.valueOf(name, width) ^ maskOf(name, width);
    const known = new WeakMap<Expr, bigint>();
    if (constraints.every((e) => evaluate(e, valueOf, known))) return { verdict: "sat", valueOf };
    throw new WrongModel("The solver answered sat, but with values that are no solution.");
  };
}
