// Each level by itself may allow a template that the levels together do not: a direct-mapped L1,
// say, never holds a line that L2 has dropped. Visiting every reachable state proves that.
import type { Behaviour, Demand } from "../../coverage/conflicts.js";
import { emptySet, FILLER } from "../../coverage/witness.js";
import { Positions, type Position } from "./positions.js";
import { ELSEWHERE, exactly, fillerIn, type Line, type SetState } from "./problem.js";
import type { Space } from "./space.js";
import type { State } from "./states.js";

const STATE_LIMIT = 20_000;
const NAMED_WAYS_LIMIT = 5;

/** What some path does at each level. */
export type Footprint = readonly (Behaviour | undefined)[];

function outcomes(state: State, id: number, does: Behaviour): State[] {
  const results: State[] = [];
  const { slots } = state.set;
  for (let position = 0; does.found !== false && position < slots.length; position++) {
    if (slots[position] !== id) continue;
    const after = does.effect === "none" ? state : state.touched(position);
    if (!results.includes(after)) results.push(after);
  }
  if (does.found !== true && (id === FILLER || !slots.includes(id))) {
    const after = does.effect === "fill" ? state.use(id).after : state;
    if (!results.includes(after)) results.push(after);
  }
  return results;
}

function successors(before: Position, line: Line, footprint: Footprint): Position[] {
  let positions = [before];
  for (let level = 0; level < footprint.length && positions.length > 0; level++) {
    const does = footprint[level];
    const set = line.sets[level];
    if (!does || set === ELSEWHERE) continue;
    const extended: Position[] = [];
    const states = outcomes(before[set], line.ids[level], does);
    for (const others of positions)
      for (const state of states) extended.push(others.with(set, state));
    positions = extended;
  }
  return positions;
}

function avoids(
  space: Space,
  sets: readonly SetState[],
  lines: readonly Line[],
  footprints: readonly Footprint[],
  isGoal: (position: Position) => boolean,
): boolean {
  const seen = new Positions().restart(space.graphs);
  const position = space.positionOf(sets).slice();
  seen.add(position);
  for (let number = 0; number < seen.size; number++) {
    seen.read(number, position);
    if (seen.size > STATE_LIMIT || isGoal(position)) return false;
    for (const line of lines) {
      for (const footprint of footprints) {
        for (const next of successors(position, line, footprint)) seen.add(next);
      }
    }
  }
  return true;
}

/** Whether no accesses whatever lead from an exact start to a state that solves the problem. */
export function provesUnreachable(
  space: Space,
  start: readonly SetState[],
  footprints: readonly Footprint[],
): boolean {
  const { steps, fillers } = space.problem;
  const lines = [...steps.map(({ line }) => line), ...fillers.map(fillerIn)];
  return avoids(space, start, lines, footprints, (at) => space.isSolved(at));
}

/**
 * Unnamed fillers are taken to hit at any level, even where the same line would have hit above. Small
 * sets can afford names: one more than fit in all levels stands for any number. The start is empty,
 * which is one of those that a claim must hold for.
 */
export function provesUnreachableByName(space: Space, footprints: readonly Footprint[]): boolean {
  const { byLevel, problem } = space;
  const ways = byLevel.reduce((sum, { policy }) => sum + policy.ways, 0);
  if (ways > NAMED_WAYS_LIMIT) return false;
  let next = problem.steps.length;
  const fillers = problem.fillers.flatMap((sets) =>
    Array.from({ length: ways + 1 }, () => ({
      sets,
      ids: new Array<number>(sets.length).fill(next++),
    })),
  );
  const start = problem.levels.map((level) => exactly(emptySet(byLevel[level].policy)));
  const lines = [...problem.steps.map(({ line }) => line), ...fillers];
  return avoids(space, start, lines, footprints, (at) => space.isSolved(at));
}

/** Whether a set might meet its demands, when any line but `focus` may be any filler. */
function mightSuffice(demands: readonly Demand[], start: State, focus: number): boolean {
  const holds = (state: State): boolean => state.set.slots.includes(focus);
  let states = [start];
  for (const demand of demands) {
    const id = demand.line === focus ? focus : FILLER;
    const next = states.flatMap((state) =>
      outcomes(state, id, demand).filter((after) => {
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
  space: Space,
  start: readonly SetState[],
  footprints: readonly Footprint[],
): boolean {
  const { levels, lines, fillers } = space.problem;
  const others = [...lines.map(({ sets }) => sets), ...fillers].map(fillerIn);
  return lines.some((line) => {
    const focusIn = (set: number): number => line.ids[levels[set]];
    const blurred = start.map(({ slots, marks, exact }, set) => ({
      slots: slots.map((id) => (id < 0 || id === focusIn(set) ? id : FILLER)),
      marks,
      exact,
    }));
    return avoids(space, blurred, [line, ...others], footprints, (position) =>
      position.every((state, set) => mightSuffice(space.goals[set].demands, state, focusIn(set))),
    );
  });
}
