// Best-first search for loads that put the sets in a state where every claim holds. Each set's
// witness gives its hit and evicting sequence; the search weaves those of all levels together.
import type { Demand } from "../../coverage/conflicts.js";
import { FILLER, witnessOf } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { copyState, demandsOn, fillerIn, isSolved, keyOfState, loadLine } from "./problem.js";
import { meets, use, type Move, type Problem, type SetState } from "./problem.js";

const STATE_LIMIT = 60_000;

/** Above 1, plans may be a little longer than the shortest, and are found far sooner. */
const GREED = 2;

interface Node {
  readonly states: readonly SetState[];
  readonly length: number;
  readonly move?: Move;
  readonly parent?: Node;
}

/** How many loads one set would need if the other levels did not exist. */
function estimator(policy: Policy, demands: readonly Demand[]): (state: SetState) => number {
  const witness = witnessOf(policy, demands);
  const evicting = new Array<number>(policy.ways).fill(FILLER);
  const sequence = [...evicting, ...(witness.verdict === "sat" ? witness.lines : [])];
  const suffices = (start: SetState, loads: number): boolean => {
    const state = copyState(start);
    for (const id of sequence.slice(sequence.length - loads)) use(policy, state, id);
    return demands.every((demand) => meets(policy, state, demand));
  };
  const known = new Map<string, number>();
  return (state) => {
    const key = keyOfState(state);
    let loads = known.get(key);
    if (loads !== undefined) return loads;
    for (loads = 0; loads <= sequence.length && !suffices(state, loads);) loads++;
    known.set(key, loads);
    return loads;
  };
}

function* successors(
  policies: readonly Policy[],
  problem: Problem,
  before: readonly SetState[],
): Generator<[Move, SetState[]]> {
  for (const kind of ["line", "filler"] as const) {
    const lines = kind === "line" ? problem.lines : problem.fillers.map(fillerIn);
    for (const [index, line] of lines.entries()) {
      const states = [...before];
      loadLine(policies, states, line);
      yield [{ kind, index }, states];
    }
  }
  for (const [set, state] of before.entries()) {
    if (problem.sets[set].level > 0 || !state.exact) continue;
    for (const [position, id] of state.slots.entries()) {
      if (id !== FILLER) continue;
      const touched = copyState(state);
      policies[0].touch(touched, position);
      yield [{ kind: "again", set, position }, before.with(set, touched)];
    }
  }
}

function movesTo(node: Node): Move[] {
  const moves: Move[] = [];
  for (let at = node; at.parent; at = at.parent) moves.unshift(at.move!);
  return moves;
}

export function findPlan(policies: readonly Policy[], problem: Problem): Move[] | undefined {
  const estimates = problem.sets.map(({ level }, set) =>
    estimator(policies[level], demandsOn(problem, set)),
  );
  const queue: Node[][] = [];
  const seen = new Set<string>();
  const solves = (node: Node): boolean => {
    const key = node.states.map(keyOfState).join(" ");
    if (seen.has(key)) return false;
    seen.add(key);
    const left = node.states.reduce((sum, state, set) => sum + estimates[set](state), 0);
    (queue[node.length + GREED * left] ??= []).push(node);
    return isSolved(policies, problem, node.states);
  };
  if (solves({ states: problem.sets.map(({ start }) => start), length: 0 })) return [];
  while (seen.size < STATE_LIMIT) {
    const parent = queue.find((nodes) => nodes?.length)?.pop();
    if (!parent) break;
    for (const [move, states] of successors(policies, problem, parent.states)) {
      const node = { states, length: parent.length + 1, move, parent };
      if (solves(node)) return movesTo(node);
    }
  }
  return undefined;
}
