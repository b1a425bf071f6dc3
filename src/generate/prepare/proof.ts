// Each level by itself may allow a template that the levels together do not: a direct-mapped L1,
// say, never holds a line that L2 has dropped. Visiting every reachable state proves that.
import type { Behaviour } from "../../coverage/conflicts.js";
import { emptySet, FILLER } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { ELSEWHERE, fillerIn, type Line, type Problem } from "./problem.js";
import { Positions, Space, type Position, type SetSpace } from "./space.js";

const STATE_LIMIT = 20_000;
const NAMED_WAYS_LIMIT = 5;

/** What some path does at each level. */
export type Footprint = readonly (Behaviour | undefined)[];

function outcomes(space: SetSpace, state: number, id: number, does: Behaviour): number[] {
  const results: number[] = [];
  const { slots } = space.states[state];
  for (let position = 0; does.found !== false && position < slots.length; position++) {
    if (slots[position] !== id) continue;
    const after = does.effect === "none" ? state : space.touched(state, position);
    if (!results.includes(after)) results.push(after);
  }
  if (does.found !== true && (id === FILLER || !slots.includes(id))) {
    const after = does.effect === "fill" ? space.used(state, id) : state;
    if (!results.includes(after)) results.push(after);
  }
  return results;
}

function successors(space: Space, before: Position, line: Line, footprint: Footprint): Position[] {
  let positions = [before];
  for (let level = 0; level < footprint.length && positions.length > 0; level++) {
    const does = footprint[level];
    const set = line.sets[level];
    if (!does || set === ELSEWHERE) continue;
    const extended: Position[] = [];
    const states = outcomes(space.sets[set], before[set], line.ids[level], does);
    for (const others of positions)
      for (const state of states) extended.push(others.with(set, state));
    positions = extended;
  }
  return positions;
}

function avoids(
  space: Space,
  lines: readonly Line[],
  footprints: readonly Footprint[],
  isGoal: (position: Position) => boolean,
): boolean {
  const seen = new Positions();
  seen.add(space.start);
  for (const position of seen.all) {
    if (seen.size > STATE_LIMIT || isGoal(position)) return false;
    for (const line of lines) {
      for (const footprint of footprints) {
        for (const next of successors(space, position, line, footprint)) seen.add(next);
      }
    }
  }
  return true;
}

/** Whether no accesses whatever lead from the problem's exact start to a state that solves it. */
export function provesUnreachable(
  policies: readonly Policy[],
  problem: Problem,
  footprints: readonly Footprint[],
): boolean {
  const space = new Space(policies, problem);
  const lines = [...problem.steps.map(({ line }) => line), ...problem.fillers.map(fillerIn)];
  return avoids(space, lines, footprints, (position) => space.isSolved(position));
}

/**
 * Unnamed fillers are taken to hit at any level, even where the same line would have hit above. Small
 * sets can afford names: one more than fit in all levels stands for any number. The start is empty,
 * which is one of those that a claim must hold for.
 */
export function provesUnreachableByName(
  policies: readonly Policy[],
  problem: Problem,
  footprints: readonly Footprint[],
): boolean {
  const ways = policies.reduce((sum, policy) => sum + policy.ways, 0);
  if (ways > NAMED_WAYS_LIMIT) return false;
  let next = problem.steps.length;
  const fillers = problem.fillers.flatMap((sets) =>
    Array.from({ length: ways + 1 }, () => ({
      sets,
      ids: new Array<number>(sets.length).fill(next++),
    })),
  );
  const sets = problem.sets.map(({ level }) => ({
    level,
    start: { ...emptySet(policies[level]), exact: true },
  }));
  const space = new Space(policies, { ...problem, sets });
  const lines = [...problem.steps.map(({ line }) => line), ...fillers];
  return avoids(space, lines, footprints, (position) => space.isSolved(position));
}

/** Whether a set might meet its demands, when any line but `focus` may be any filler. */
function mightSuffice(space: SetSpace, start: number, focus: number): boolean {
  const holds = (state: number): boolean => space.states[state].slots.includes(focus);
  let states = [start];
  for (const demand of space.demands) {
    const id = demand.line === focus ? focus : FILLER;
    const next = states.flatMap((state) =>
      outcomes(space, state, id, demand).filter((after) => {
        const evicted = holds(state) && !holds(after);
        return !(evicted ? demand.spares : demand.evicts).includes(focus);
      }),
    );
    states = [...new Set(next)];
  }
  return states.length > 0;
}

/** The same proof, following one line at a time. It is weaker, but has few states to visit. */
export function provesOneLineUnreachable(
  policies: readonly Policy[],
  problem: Problem,
  footprints: readonly Footprint[],
): boolean {
  const others = [...problem.lines.map(({ sets }) => sets), ...problem.fillers].map(fillerIn);
  return problem.lines.some((line) => {
    const sets = problem.sets.map(({ level, start }) => {
      const slots = start.slots.map((id) => (id < 0 || id === line.ids[level] ? id : FILLER));
      return { level, start: { ...start, slots } };
    });
    const space = new Space(policies, { ...problem, sets });
    return avoids(space, [line, ...others], footprints, (position) =>
      position.every((state, set) =>
        mightSuffice(space.sets[set], state, line.ids[sets[set].level]),
      ),
    );
  });
}
