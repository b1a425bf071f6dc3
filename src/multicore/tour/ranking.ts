// Numbers the reachable global states without gaps, in lexicographic order, and without listing them.
import type { Quotient } from "./quotient.js";

/**
 * A layered diagram that reads one core's state at a time. A node stands for the counts of the
 * states read so far, so the root is node 0 and the last layer has a node for each orbit.
 */
export interface Ranking {
  /** At `node * kinds + state`: the next node times `kinds`, or -1 if no reachable state goes on so. */
  readonly children: Int32Array;
  /** At the same place: how many global states go on from the node with a lower state. */
  readonly skipped: Int32Array;
  /** At `node * kinds`, for the last layer. */
  readonly orbits: Int32Array;
}

export function rankingOf({ protocol, cores, orbits }: Quotient): Ranking {
  const kinds = protocol.states.length;
  // Built from the last layer, so that each node comes after all of its children.
  const nodes = orbits.map(({ counts }) => ({ counts, children: [] as number[], size: 1 }));
  for (let read = cores, first = 0; read > 0; read--) {
    const parents = new Map<string, (typeof nodes)[number]>();
    for (let child = first; child < nodes.length; child++) {
      const { counts, size } = nodes[child];
      counts.forEach((count, state) => {
        if (count === 0) return;
        const fewer = counts.with(state, count - 1);
        const parent = parents.get(fewer.join()) ?? { counts: fewer, children: [], size: 0 };
        parents.set(fewer.join(), parent);
        parent.children[state] = child;
        parent.size += size;
      });
    }
    first = nodes.length;
    for (const parent of parents.values()) nodes.push(parent);
  }

  const placeOf = (node: number): number => (nodes.length - 1 - node) * kinds;
  const table = (): Int32Array => new Int32Array(nodes.length * kinds).fill(-1);
  const ranking = { children: table(), skipped: table(), orbits: table() };
  nodes.forEach(({ children }, node) => {
    if (node < orbits.length) ranking.orbits[placeOf(node)] = node;
    let skipped = 0;
    children.forEach((child, state) => {
      ranking.children[placeOf(node) + state] = placeOf(child);
      ranking.skipped[placeOf(node) + state] = skipped;
      skipped += nodes[child].size;
    });
  });
  return ranking;
}
