// Decides whether a case's claims can be guaranteed, before any of its code is written.
import { emptySet, load, settledSet } from "../../coverage/witness.js";
import type { CacheSet, Cluster } from "./clusters.js";
import type { Hierarchy } from "./hierarchy.js";
import { NO_PREPARATION, type Planner, type Refusal } from "./planner.js";
import { unknownSet, type SetState } from "./problem.js";

export function refusalOf(
  planner: Planner,
  { levels, nested }: Hierarchy,
  cluster: Cluster,
  startsCold: boolean,
): Refusal | undefined {
  const stateOf = ({ level, index }: CacheSet): SetState => {
    const geometry = levels[level];
    const { policy } = geometry;
    if (policy.reset) return { ...settledSet(policy), exact: true };
    if (!startsCold || !geometry.predictable) return unknownSet(policy);
    // Without a reset, it matters that the stores of the case's data come first.
    const state = { ...emptySet(policy), exact: true };
    for (const pa of cluster.addresses) {
      if (geometry.setOf(pa) === index) load(policy, state, geometry.lineOf(pa));
    }
    return state;
  };
  const problem = cluster.problem(stateOf);
  const small = { undecided: "the platform's RAM has too few lines to evict one from each cache" };
  const misses = problem.steps.flatMap(({ line, demands }) =>
    line.sets.filter((_, level) => demands?.[level]?.found === false),
  );
  if (misses.some((set) => !problem.fillers.some((sets) => sets.includes(set)))) return small;
  const open = problem.sets.find(({ start }) => !start.exact);
  const walked = cluster.visits.some(({ access }) => access === undefined);
  // Under a table, an empty set may lead to states that no later loads lead back to.
  const fleeting = startsCold && levels.some(({ policy }) => policy.name === "TABLE");
  const provable = nested && !open && !walked && !fleeting && !cluster.scarce;
  const stacked = problem.sets.some(({ level }) => level > 0);
  if (provable && stacked && planner.plainlyUnreachable(problem)) return { infeasible: true };
  if (planner.plan(problem)) return undefined;
  if (open) {
    const { buffer, policy, predictable } = levels[open.level];
    const cause = `${buffer.name}'s ${policy.name} replacement allows no guarantee`;
    return { undecided: predictable ? `${cause} from an unknown start: use --start cold` : cause };
  }
  if (cluster.scarce) return small;
  const oneSize = levels.every(({ lineBytes }) => lineBytes === levels[0].lineBytes);
  const proved =
    provable && (planner.unreachable(problem) || (oneSize && planner.unreachableByName(problem)));
  return proved ? { infeasible: true } : NO_PREPARATION;
}
