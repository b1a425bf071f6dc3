// The cheapest way to balance a directed graph by repeating its arcs, each at a cost of one.

export interface Link {
  readonly from: number;
  readonly to: number;
}

const NONE = -1;

/**
 * The flow on each arc that carries every node's surplus to the nodes whose surplus is negative.
 * The graph must be strongly connected, and the surpluses must add up to zero.
 */
export function cheapestFlow(arcs: readonly Link[], surplus: readonly bigint[]): bigint[] {
  const flow = arcs.map(() => 0n);
  const left = [...surplus];
  // A way is an arc's number doubled, plus one if it goes backwards, taking flow off the arc.
  const ways = left.map((): number[] => []);
  arcs.forEach(({ from, to }, arc) => {
    if (from === to) return;
    ways[from].push(2 * arc);
    ways[to].push(2 * arc + 1);
  });
  const endOf = (way: number): number => (way & 1 ? arcs[way >> 1].from : arcs[way >> 1].to);

  /** The last way of a cheapest path to each node from any surplus (Bellman and Ford). */
  function cheapestPaths(): Int32Array {
    const last = new Int32Array(left.length).fill(NONE);
    const cost = left.map((amount) => (amount > 0n ? 0 : Infinity));
    const queue = new Set([...left.keys()].filter((node) => left[node] > 0n));
    for (const node of queue) {
      queue.delete(node);
      for (const way of ways[node]) {
        if (way & 1 && flow[way >> 1] === 0n) continue;
        const end = endOf(way);
        const through = cost[node] + (way & 1 ? -1 : 1);
        if (through >= cost[end]) continue;
        cost[end] = through;
        last[end] = way;
        queue.add(end);
      }
    }
    return last;
  }

  // Flow along cheapest paths makes no negative cycle, so one search serves every sink.
  while (left.some((amount) => amount !== 0n)) {
    const last = cheapestPaths();
    let moved = false;
    for (const sink of left.keys()) {
      let amount = -left[sink];
      let source = sink;
      const path: number[] = [];
      while (amount > 0n && left[source] <= 0n && last[source] !== NONE) {
        const way = last[source];
        if (way & 1 && flow[way >> 1] < amount) amount = flow[way >> 1];
        path.push(way);
        source = endOf(way ^ 1);
      }
      if (left[source] < amount) amount = left[source];
      if (amount <= 0n) continue;
      for (const way of path) flow[way >> 1] += way & 1 ? -amount : amount;
      left[source] -= amount;
      left[sink] += amount;
      moved = true;
    }
    if (!moved) throw new Error("No flow balances this graph.");
  }
  return flow;
}
