// Plans the accesses that bring an empty TLB to the state that a template needs.
import { demandsOf, type Placement } from "../../coverage/conflicts.js";
import { emptySet, load } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { TupleMemo } from "../memo.js";
import { NO_PREPARATION, type Planner, type Refusal } from "./planner.js";
import { describe, exactly, type Move, type Problem } from "./problem.js";

export interface TlbPlan {
  /** For each filler, a position whose set it shares. */
  readonly fillers: readonly number[];
  /** The primer of a position, or a filler by number. */
  readonly order: readonly ({ readonly primer: number } | { readonly filler: number })[];
}

function problemOf(inSet: readonly Placement[], primed: readonly Placement[]): Problem {
  const idOf = (p: Placement): number => inSet.findIndex((q) => q.line === p.line);
  const lineOf = (p: Placement): Problem["lines"][number] => ({ sets: [0], ids: [idOf(p)] });
  const demands = demandsOf(inSet, idOf);
  return {
    levels: [0],
    lines: primed.map(lineOf),
    fillers: [[0]],
    steps: inSet.map((p, i) => ({ line: lineOf(p), demands: [demands[i]] })),
  };
}

/** Replays a plan with numbered fillers, to learn which of them a move uses again. */
function numbered(policy: Policy, moves: readonly Move[], primers: number): number[] {
  const set = emptySet(policy);
  let next = primers;
  return moves.map((move) => {
    const fresh = move.kind === "filler";
    const id = move.kind === "again" ? set.slots[move.position] : fresh ? next++ : move.index;
    load(policy, set, id);
    return id;
  });
}

function newPlan(
  planner: Planner,
  placements: readonly Placement[],
  hasPrimer: (position: number) => boolean,
): TlbPlan | Refusal {
  const [policy] = planner.policies;
  const fillers: number[] = [];
  const order: TlbPlan["order"][number][] = [];
  for (const set of new Set(placements.map((p) => p.set))) {
    const inSet = placements.filter((p) => p.set === set);
    const primed = inSet.filter((p) => hasPrimer(p.access));
    const held = new Set(
      [...primed, ...inSet.filter((p) => p.effect === "fill")].map((p) => p.line),
    );
    if (policy.name === "RANDOM" && policy.ways > 1 && held.size > 1) {
      return { undecided: "a TLB with RANDOM replacement may evict any line" };
    }
    const problem = problemOf(inSet, primed);
    const start = [exactly(emptySet(policy))];
    const moves = planner.plan(problem, start);
    if (!moves) return planner.unreachable(problem, start) ? { infeasible: true } : NO_PREPARATION;
    const firstFiller = fillers.length;
    for (const id of numbered(policy, moves, primed.length)) {
      const filler = firstFiller + id - primed.length;
      if (id >= primed.length) fillers[filler] = inSet[0].access;
      order.push(id < primed.length ? { primer: primed[id].access } : { filler });
    }
  }
  return { fillers, order };
}

const PLAN_LIMIT = 20_000;

const plans = new WeakMap<Planner, TupleMemo<TlbPlan | Refusal>>();

/** Layouts that are alike get the very same plan. */
export function planTlb(
  planner: Planner,
  placements: readonly Placement[],
  hasPrimer: (position: number) => boolean,
): TlbPlan | Refusal {
  const key = [placements.length];
  for (let i = 0; i < placements.length; i++)
    key.push(placements[i].access, hasPrimer(placements[i].access) ? 1 : 0);
  describe(placements, key);
  let known = plans.get(planner);
  if (!known) plans.set(planner, (known = new TupleMemo(PLAN_LIMIT)));
  return known.find(key) ?? known.keep(key, newPlan(planner, placements, hasPrimer));
}
