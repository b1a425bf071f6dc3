import type { Expr } from "../../ir/expr.js";
import { FastPath } from "../../solver/fast-path.js";
import type { Checker } from "../actions/execute.js";

/** Past this many formulas and bits the solver starts afresh, since a query's cost grows with them. */
const SOLVER_SIZE = 5000;

/** Never calls Z3: "unknown" counts as feasible. */
export function quickChecker(): Checker {
  let solver = new FastPath();
  let limit = SOLVER_SIZE;
  return {
    check(constraints: readonly Expr[]) {
      const fresh = solver.size > limit;
      if (fresh) solver = new FastPath();
      const verdict = solver.check(constraints);
      if (fresh) limit = SOLVER_SIZE + 4 * solver.size;
      return verdict;
    },
  };
}
