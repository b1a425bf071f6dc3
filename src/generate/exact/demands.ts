// Decides with the exact engine's encodings what `coverage/witness.ts` decides by search.
import type { Demand } from "../../coverage/conflicts.js";
import { all, FALSE, not, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { Random } from "../../ir/random.js";
import type { Policy } from "../../machine/policy.js";
import type { Solver, Verdict } from "../../solver/solver.js";
import { encode, EncodingError } from "./buffers/encode.js";
import type { Touch } from "./buffers/theory.js";
import { refine } from "./refine.js";

const truth = (value: boolean): Expr => (value ? TRUE : FALSE);

/** Whether some state of one set meets the demands. */
export function decideDemands(policy: Policy, demands: readonly Demand[], solver: Solver): Verdict {
  const touches: (Touch & { line: number })[] = [];
  const touch = (line: number, uses: boolean, found?: boolean): Expr => {
    const flag = found === undefined ? variable(`found ${touches.length}`, 1) : truth(found);
    touches.push({ line, active: TRUE, found: flag, uses: truth(uses) });
    return flag;
  };
  // An access evicts a line if that is there just before it, and gone just after.
  const evictions = demands.flatMap(({ line, found, effect, evicts, spares }) => {
    const watched = [...evicts, ...spares];
    const before = watched.map((other) => touch(other, false));
    touch(line, effect !== "none", found);
    const evicted = watched.map((other, k) => all([before[k], not(touch(other, false))]));
    return evicted.map((fact, k) => (k < evicts.length ? fact : not(fact)));
  });
  const sameLine = (i: number, j: number): Expr => truth(touches[i].line === touches[j].line);
  try {
    const encoded = encode(
      { name: "set$", policy, touches, sameSet: () => TRUE, sameLine },
      "auto",
    );
    const random = new Random("demands");
    const constraints = [...evictions, ...encoded.constraints];
    return refine(constraints, [encoded], (...query) => solver.solve(...query, random)).verdict;
  } catch (error) {
    if (error instanceof EncodingError) return "unknown";
    throw error;
  }
}
