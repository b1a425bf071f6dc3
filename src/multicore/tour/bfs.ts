// Qin and Mishra's baseline: for each transition, a shortest path to it, the transition, and a reset.
import { ABSENT } from "../../ir/protocol.js";
import { Automaton } from "./automaton.js";
import { sum, type Quotient } from "./quotient.js";
import type { Step } from "./step.js";

const RESET: readonly Step[] = [
  { op: "store", core: 0 },
  { op: "evict", core: 0 },
];

/** Whether `RESET` leads to the start from every state. If not, a shortest path does. */
function storeResets({ orbits, arcs, cores }: Quotient): boolean {
  const stores = arcs.filter(({ op }) => op === "store");
  const emptied = new Set(arcs.flatMap((a) => (a.op === "evict" && a.to === 0 ? a.from : [])));
  const possible = orbits.flatMap(({ counts }) => counts.filter((count) => count > 0));
  return (
    stores.length === possible.length &&
    stores.every(
      ({ to, becomes }) =>
        becomes !== ABSENT && orbits[to].counts[ABSENT] === cores - 1 && emptied.has(to),
    )
  );
}

export function bfsLength(quotient: Quotient): bigint {
  const { orbits, arcs } = quotient;
  const fixed = storeResets(quotient);
  const testLength = (from: number, to: number): number =>
    orbits[from].depth + 1 + (fixed ? RESET.length : orbits[to].home);
  return sum(arcs.map(({ from, to, size }) => size * BigInt(testLength(from, to))));
}

/** The size of the arrays that `bfsTour` allocates. */
export const bfsBytes = ({ states }: Quotient): number => Number(states) * 10;

export function* bfsTour(quotient: Quotient): Generator<Step> {
  const automaton = new Automaton(quotient);
  const { states, labels } = automaton;
  const fixed = storeResets(quotient);
  const queue = new Int32Array(states);
  const parents = new Int32Array(states).fill(-1, 1);
  const entries = new Uint16Array(states);
  for (let at = 0, queued = 1; at < queued; at++) {
    const state = queue[at];
    const path: Step[] = [];
    for (let on = state; on !== 0; on = parents[on]) path.unshift(labels[entries[on]]);
    for (let slot = 0; slot < labels.length; slot++) {
      if (!automaton.has(state, slot)) continue;
      let reached = automaton.next(state, slot);
      if (parents[reached] < 0) {
        parents[reached] = state;
        entries[reached] = slot;
        queue[queued++] = reached;
      }
      for (const step of path) yield step;
      yield labels[slot];
      if (fixed) for (const step of RESET) yield step;
      while (!fixed && reached !== 0) {
        const back = automaton.homeward(reached);
        yield labels[back];
        reached = automaton.next(reached, back);
      }
    }
  }
}
