// The concrete automaton of any protocol's IR, and its shortest tour, with no use of symmetry.

/** By state, from the start: where each line of a tour leads. */
export function graphOf(protocol, cores: number): Map<string, number>[] {
  const states: number[][] = [Array(cores).fill(0)];
  const numbers = new Map([[states[0].join(), 0]]);
  const graph: Map<string, number>[] = [];
  for (const lines of states) {
    const edges = new Map<string, number>();
    lines.forEach((own, core) => {
      let held = 0;
      lines.forEach((line, other) => (held |= line && other !== core ? 1 << (line - 1) : 0));
      for (const op of ["load", "store", "evict"]) {
        const move = protocol.moves[op][own]?.[held];
        if (!move) continue;
        const { reactions = [] } = protocol.messages[move.sends] ?? {};
        const after = lines.map((line) => reactions[line]?.to ?? line).with(core, move.to);
        if (!numbers.has(after.join())) numbers.set(after.join(), states.push(after) - 1);
        edges.set(`${op} ${core}`, numbers.get(after.join())!);
      }
    });
    graph.push(edges);
  }
  return graph;
}

/** Sends one unit at a time over a cheapest path, found by plain relaxation. */
export function postmanLength(graph: Map<string, number>[]): number {
  const edges = graph.flatMap((out, from) =>
    [...out.values()].map((to) => ({ from, to, uses: 1 })),
  );
  const surplus = graph.map(() => 0);
  for (const { from, to } of edges) {
    surplus[from]--;
    surplus[to]++;
  }
  for (const source of graph.keys()) {
    for (; surplus[source] > 0; surplus[source]--) {
      const cost = graph.map((_, node) => (node === source ? 0 : Infinity));
      const via: (typeof edges)[number][] = [];
      for (let changed = true; changed;) {
        changed = false;
        for (const edge of edges) {
          const { from, to, uses } = edge;
          if (cost[from] + 1 < cost[to])
            [cost[to], via[to], changed] = [cost[from] + 1, edge, true];
          if (uses > 1 && cost[to] - 1 < cost[from]) {
            [cost[from], via[from], changed] = [cost[to] - 1, edge, true];
          }
        }
      }
      let node = surplus.findIndex((amount) => amount < 0);
      surplus[node]++;
      while (node !== source) {
        const edge = via[node];
        edge.uses += edge.to === node ? 1 : -1;
        node = edge.from + edge.to - node;
      }
    }
  }
  return edges.reduce((length, { uses }) => length + uses, 0);
}

/** Throws at a step that is no transition. */
export function walk(graph: Map<string, number>[], steps: Iterable<{ op: string; core: number }>) {
  const seen = new Set<string>();
  let [end, length] = [0, 0];
  for (const { op, core } of steps) {
    const next = graph[end].get(`${op} ${core}`);
    if (next === undefined) throw new Error(`Step ${length}, ${op} ${core}, is no transition.`);
    seen.add(`${end} ${op} ${core}`);
    end = next;
    length++;
  }
  return { end, length, covered: seen.size };
}
