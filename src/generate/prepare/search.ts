// Best-first search for loads that put the sets in a state where every claim holds. Each set's
// witness gives its hit and evicting sequence; the search weaves those of all levels together.
import { FILLER, witnessOf } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { fillerIn, type Line, type Move, type Problem } from "./problem.js";
import { Positions, Space, type Position, type SetSpace } from "./space.js";

const STATE_LIMIT = 60_000;

/** Above 1, plans may be a little longer than the shortest, and are found far sooner. */
const GREED = 2;

interface Node {
  readonly position: Position;
  readonly length: number;
  readonly move?: Move;
  readonly parent?: Node;
}

/** How many loads one set would need if the other levels did not exist. */
function estimator(space: SetSpace): (state: number) => number {
  const { policy, demands } = space;
  const witness = witnessOf(policy, demands);
  const evicting = new Array<number>(policy.ways).fill(FILLER);
  const sequence = [...evicting, ...(witness.verdict === "sat" ? witness.lines : [])];
  const suffices = (state: number, loads: number): boolean => {
    for (let i = sequence.length - loads; i < sequence.length; i++)
      state = space.used(state, sequence[i]);
    return space.suffices(state);
  };
  const known: number[] = [];
  return (state) => {
    let loads = known[state];
    if (loads !== undefined) return loads;
    for (loads = 0; loads <= sequence.length && !suffices(state, loads);) loads++;
    return (known[state] = loads);
  };
}

/** The moves that are possible anywhere, each with the line that it loads. */
function loadsOf({ lines, fillers }: Problem): { move: Move; line: Line }[] {
  return [
    ...lines.map((line, index) => ({ move: { kind: "line", index } as const, line })),
    ...fillers.map((sets, index) => ({
      move: { kind: "filler", index } as const,
      line: fillerIn(sets),
    })),
  ];
}

/** Gives each result of using a filler again to `visit`, until that returns true. */
function someReuse(
  space: Space,
  problem: Problem,
  before: Position,
  visit: (move: Move, after: Position) => boolean,
): boolean {
  for (let set = 0; set < before.length; set++) {
    const state = before[set];
    const { slots, exact } = space.sets[set].states[state];
    if (problem.sets[set].level > 0 || !exact) continue;
    for (let position = 0; position < slots.length; position++) {
      const next = slots[position] === FILLER ? space.sets[set].touched(state, position) : state;
      if (next !== state && visit({ kind: "again", set, position }, before.with(set, next)))
        return true;
    }
  }
  return false;
}

function movesTo(node: Node): Move[] {
  const moves: Move[] = [];
  for (let at = node; at.parent; at = at.parent) moves.unshift(at.move!);
  return moves;
}

/** With `greed` 0 the search is breadth-first, and a plan that it finds is a shortest one. */
export function findPlan(
  policies: readonly Policy[],
  problem: Problem,
  greed = GREED,
): Move[] | undefined {
  const space = new Space(policies, problem);
  const estimates = greed > 0 ? space.sets.map(estimator) : [];
  const queue: Node[][] = [];
  const seen = new Positions();
  const loads = loadsOf(problem);
  let parent: Node | undefined;
  let latest: Node;
  const solves = (move: Move | undefined, position: Position): boolean => {
    if (!seen.add(position)) return false;
    latest = { position, length: parent ? parent.length + 1 : 0, move, parent };
    const left = estimates.reduce((sum, estimate, set) => sum + estimate(position[set]), 0);
    (queue[latest.length + greed * left] ??= []).push(latest);
    return space.isSolved(position);
  };
  if (solves(undefined, space.start)) return [];
  while (seen.size < STATE_LIMIT && (parent = queue.find((nodes) => nodes?.length)?.pop())) {
    const before = parent.position;
    if (
      loads.some(({ move, line }) => solves(move, space.loaded(before, line))) ||
      someReuse(space, problem, before, solves)
    )
      return movesTo(latest!);
  }
  return undefined;
}
