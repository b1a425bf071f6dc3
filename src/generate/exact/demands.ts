// Decides with the exact engine's encodings what `coverage/witness.ts` decides by search.
import type { Demand } from "../../coverage/conflicts.js";
import { FALSE, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { Random } from "../../ir/random.js";
import type { Policy } from "../../machine/policy.js";
import type { Solver, Verdict } from "../../solver/solver.js";
import { encoderFor, EncodingError } from "./buffers/encode.js";
import { withEvictions } from "./buffers/evictions.js";
import { refine } from "./refine.js";

const truth = (value: boolean): Expr => (value ? TRUE : FALSE);

/** Whether some state of one set meets the demands. */
export function decideDemands(policy: Policy, demands: readonly Demand[], solver: Solver): Verdict {
  const touches = demands.map(({ found, effect }, i) => ({
    active: TRUE,
    found: found === undefined ? variable(`found ${i}`, 1) : truth(found),
    uses: truth(effect !== "none"),
  }));
  const evictions = demands.flatMap(({ evicts, spares }, by) =>
    [...evicts, ...spares].map((line, k) => {
      return { by, of: demands.findIndex((d) => d.line === line), happens: k < evicts.length };
    }),
  );
  const sameLine = (i: number, j: number): Expr => truth(demands[i].line === demands[j].line);
  try {
    const problem = { name: "set$", policy, touches, sameSet: () => TRUE, sameLine };
    const encoded = withEvictions(encoderFor("auto", false), problem, evictions);
    const random = new Random("demands");
    const constraints = [...encoded.constraints];
    return refine(constraints, [encoded], (...query) => solver.solve(...query, random)).verdict;
  } catch (error) {
    if (error instanceof EncodingError) return "unknown";
    throw error;
  }
}
