// Each level by itself may allow a template that the levels together do not: a direct-mapped L1,
// say, never holds a line that L2 has dropped. Visiting every reachable state proves that.
import type { Behaviour } from "../../coverage/conflicts.js";
import { FILLER } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { copyState, ELSEWHERE, fillerIn, isSolved, keyOfState, use } from "./problem.js";
import type { Line, Problem, SetState } from "./problem.js";

const STATE_LIMIT = 60_000;

/** What some path does at each level. */
export type Footprint = readonly (Behaviour | undefined)[];

function outcomes(policy: Policy, state: SetState, id: number, does: Behaviour): SetState[] {
  const present = [...state.slots.keys()].filter((position) => state.slots[position] === id);
  const results = (does.found === false ? [] : present).map((position) => {
    const next = copyState(state);
    if (does.effect !== "none") policy.touch(next, position);
    return next;
  });
  if (does.found !== true && (id === FILLER || present.length === 0)) {
    const next = copyState(state);
    if (does.effect === "fill") use(policy, next, id);
    results.push(next);
  }
  return results;
}

function successors(
  policies: readonly Policy[],
  states: readonly SetState[],
  line: Line,
  footprint: Footprint,
): (readonly SetState[])[] {
  return footprint.reduce<(readonly SetState[])[]>(
    (partial, does, level) => {
      const set = line.sets[level];
      if (!does || set === ELSEWHERE) return partial;
      const next = outcomes(policies[level], states[set], line.ids[level], does);
      return partial.flatMap((others) => next.map((state) => others.with(set, state)));
    },
    [states],
  );
}

/** Whether no accesses whatever lead from the problem's exact start to a state that solves it. */
export function provesUnreachable(
  policies: readonly Policy[],
  problem: Problem,
  footprints: readonly Footprint[],
): boolean {
  const lines = [...problem.steps.map(({ line }) => line), ...problem.fillers.map(fillerIn)];
  const seen = new Map<string, readonly SetState[]>();
  const visit = (states: readonly SetState[]): void => {
    const key = states.map(keyOfState).join(" ");
    if (!seen.has(key)) seen.set(key, states);
  };
  visit(problem.sets.map(({ start }) => start));
  for (const states of seen.values()) {
    if (seen.size > STATE_LIMIT || isSolved(policies, problem, states)) return false;
    for (const line of lines) {
      for (const footprint of footprints)
        successors(policies, states, line, footprint).forEach(visit);
    }
  }
  return true;
}
