// Decides whether a case's claims can be guaranteed, before any of its code is written.
import { emptySet, load, settledSet } from "../../coverage/witness.js";
import type { Cluster } from "./clusters.js";
import type { Hierarchy, Level } from "./hierarchy.js";
import { NO_PREPARATION, type Planner, type Refusal } from "./planner.js";
import { exactly, unknownSet, type SetState, type Step } from "./problem.js";
import type { Shape } from "./shape.js";

const SMALL_RAM: Refusal = {
  undecided: "the platform's RAM has too few lines to evict one from each cache",
};

/** A state that a program can count on bringing each set to. */
function startOf(levels: readonly Level[], shape: Shape, startsCold: boolean): SetState[] {
  return shape.levels.map((level, set) => {
    const { policy, predictable } = levels[level];
    if (policy.reset) return exactly(settledSet(policy));
    if (!startsCold || !predictable) return unknownSet(policy);
    // Without a reset, it matters that the stores of the case's data come first.
    const state = exactly(emptySet(policy));
    for (const { sets, ids } of shape.lines)
      if (sets[level] === set) load(policy, state, ids[level]);
    return state;
  });
}

/** Whether there are fillers for each set in which a step must miss. */
const canEvictFor = ({ line, demands }: Step, { fillers }: Shape): boolean =>
  line.sets.every(
    (set, level) => demands?.[level]?.found !== false || fillers.some((f) => f[level] === set),
  );

function newRefusal(
  planner: Planner,
  { levels, pool }: Hierarchy,
  shape: Shape,
  startsCold: boolean,
): Refusal | null {
  if (!shape.steps.every((step) => canEvictFor(step, shape))) return SMALL_RAM;
  const start = startOf(levels, shape, startsCold);
  if (planner.plainlyReachable(shape, start)) return null;
  const open = start.findIndex(({ exact }) => !exact);
  const walked = shape.steps.some(({ demands }) => !demands);
  // Under a table, an empty set may lead to states that no later loads lead back to.
  const fleeting = startsCold && levels.some(({ policy }) => policy.name === "TABLE");
  const provable = pool.nested && open < 0 && !walked && !fleeting && !shape.scarce;
  const stacked = shape.levels.some((level) => level > 0);
  if (provable && stacked && planner.plainlyUnreachable(shape, start)) return { infeasible: true };
  if (planner.plan(shape, start)) return null;
  if (open >= 0) {
    const { buffer, policy, predictable } = levels[shape.levels[open]];
    const cause = `${buffer.name}'s ${policy.name} replacement allows no guarantee`;
    return { undecided: predictable ? `${cause} from an unknown start: use --start cold` : cause };
  }
  if (shape.scarce) return SMALL_RAM;
  const oneSize = levels.every(({ lineBytes }) => lineBytes === levels[0].lineBytes);
  const proved =
    provable &&
    (planner.unreachable(shape, start) || (oneSize && planner.unreachableByName(shape)));
  return proved ? { infeasible: true } : NO_PREPARATION;
}

export function refusalOf(
  planner: Planner,
  hierarchy: Hierarchy,
  { shape }: Cluster,
  startsCold: boolean,
): Refusal | undefined {
  const { refusals } = shape;
  const at = startsCold ? 1 : 0;
  if (refusals[at] === undefined) refusals[at] = newRefusal(planner, hierarchy, shape, startsCold);
  return refusals[at] ?? undefined;
}
