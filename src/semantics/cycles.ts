/** One cycle for each edge that closes one, in a graph given by each node's successors. */
export function cyclesOf(graph: ReadonlyMap<string, Iterable<string>>): string[][] {
  const cycles: string[][] = [];
  const path: string[] = [];
  const state = new Map<string, "open" | "done">();
  function visit(node: string): void {
    if (state.get(node) === "open") cycles.push(path.slice(path.indexOf(node)));
    if (state.has(node)) return;
    state.set(node, "open");
    path.push(node);
    for (const next of graph.get(node) ?? []) visit(next);
    path.pop();
    state.set(node, "done");
  }
  for (const node of graph.keys()) visit(node);
  return cycles;
}
