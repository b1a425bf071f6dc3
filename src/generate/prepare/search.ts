// Best-first search for loads that put the sets in a state where every claim holds. Each set's
// witness gives its hit and evicting sequence; the search weaves those of all levels together.
import { FILLER, witnessOf } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { fillerIn, type Move, type Problem } from "./problem.js";
import { Space, type Position, type SetSpace } from "./space.js";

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

function* successors(
  space: Space,
  problem: Problem,
  before: Position,
): Generator<[Move, Position]> {
  for (const [index, line] of problem.lines.entries()) {
    yield [{ kind: "line", index }, space.loaded(before, line)];
  }
  for (const [index, sets] of problem.fillers.entries()) {
    yield [{ kind: "filler", index }, space.loaded(before, fillerIn(sets))];
  }
  for (const [set, state] of before.entries()) {
    const { slots, exact } = space.sets[set].states[state];
    if (problem.sets[set].level > 0 || !exact) continue;
    for (const [position, id] of slots.entries()) {
      const next = id === FILLER ? space.sets[set].touched(state, position) : state;
      if (next !== state) yield [{ kind: "again", set, position }, before.with(set, next)];
    }
  }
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
  const seen = new Set<string>();
  const solves = (node: Node): boolean => {
    const key = node.position.join();
    if (seen.has(key)) return false;
    seen.add(key);
    const left = estimates.reduce((sum, estimate, set) => sum + estimate(node.position[set]), 0);
    (queue[node.length + greed * left] ??= []).push(node);
    return space.isSolved(node.position);
  };
  if (solves({ position: space.start, length: 0 })) return [];
  while (seen.size < STATE_LIMIT) {
    const parent = queue.find((nodes) => nodes?.length)?.pop();
    if (!parent) break;
    for (const [move, position] of successors(space, problem, parent.position)) {
      const node = { position, length: parent.length + 1, move, parent };
      if (solves(node)) return movesTo(node);
    }
  }
  return undefined;
}
