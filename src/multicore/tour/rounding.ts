// Chooses edges that balance a graph: a maximum flow with capacities of one, in typed arrays.

export interface Edges {
  /** The edges out of node `n` are numbered from `starts[n]` up to `starts[n + 1]`. */
  readonly starts: Int32Array;
  readonly tails: Int32Array;
  readonly heads: Int32Array;
  /** 1 for an edge that is chosen. A good first guess saves time. */
  readonly chosen: Uint8Array;
}

/** With `Edges` and the surpluses. */
export const ROUNDING_BYTES = { node: 24, edge: 13 };

const FAR = 2 ** 31 - 1;

function incomingOf({ starts, heads }: Edges): { firsts: Int32Array; incoming: Int32Array } {
  const firsts = new Int32Array(starts.length);
  for (let edge = 0; edge < heads.length; edge++) firsts[heads[edge]]++;
  for (let node = 1; node < firsts.length; node++) firsts[node] += firsts[node - 1];
  const incoming = new Int32Array(heads.length);
  for (let edge = 0; edge < heads.length; edge++) incoming[--firsts[heads[edge]]] = edge;
  return { firsts, incoming };
}

/** Changes `chosen` until each node's chosen edges out exceed those in by its surplus, which it uses up. */
export function balance(edges: Edges, surplus: Int32Array): void {
  const { starts, tails, heads, chosen } = edges;
  const { firsts, incoming } = incomingOf(edges);
  const nodes = surplus.length;
  for (let edge = 0; edge < chosen.length; edge++) {
    surplus[tails[edge]] -= chosen[edge];
    surplus[heads[edge]] += chosen[edge];
  }
  const distances = new Int32Array(nodes);
  const tried = new Int32Array(nodes);
  // The queue of `measure`, and then the path of `send`.
  const work = new Int32Array(nodes);
  let raised = 0;

  /** How far each node is from a deficit, forwards over free edges and back over chosen ones. */
  function measure(): void {
    let queued = 0;
    distances.fill(FAR);
    const reach = (node: number, distance: number): void => {
      if (distances[node] !== FAR) return;
      distances[node] = distance;
      work[queued++] = node;
    };
    for (let node = 0; node < nodes; node++) if (surplus[node] < 0) reach(node, 0);
    for (let at = 0; at < queued; at++) {
      const node = work[at];
      const further = distances[node] + 1;
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        if (chosen[edge]) reach(heads[edge], further);
      }
      for (let i = firsts[node]; i < firsts[node + 1]; i++) {
        if (!chosen[incoming[i]]) reach(tails[incoming[i]], further);
      }
    }
  }

  /** An edge whose flip takes a unit from the node one step nearer to a deficit, or -1. */
  function nearer(node: number): number {
    const out = starts[node + 1] - starts[node];
    const all = out + firsts[node + 1] - firsts[node];
    const wanted = distances[node] - 1;
    for (; tried[node] < all; tried[node]++) {
      const i = tried[node];
      if (i < out) {
        const edge = starts[node] + i;
        if (!chosen[edge] && distances[heads[edge]] === wanted) return edge;
      } else {
        const edge = incoming[firsts[node] + i - out];
        if (chosen[edge] && distances[tails[edge]] === wanted) return edge;
      }
    }
    return -1;
  }

  /** Raises the distance of a node that has no way nearer. Distances stay lower bounds. */
  function raise(node: number): void {
    let least = FAR;
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      if (!chosen[edge]) least = Math.min(least, distances[heads[edge]]);
    }
    for (let i = firsts[node]; i < firsts[node + 1]; i++) {
      if (chosen[incoming[i]]) least = Math.min(least, distances[tails[incoming[i]]]);
    }
    distances[node] = least < nodes ? least + 1 : FAR;
    tried[node] = 0;
    raised++;
  }

  function send(source: number): boolean {
    let node = source;
    let length = 0;
    while (surplus[node] >= 0) {
      let edge = nearer(node);
      if (edge >= 0) work[length++] = edge;
      else {
        raise(node);
        // Where many distances are stale, it is quicker to measure them all again.
        if (raised > nodes || distances[source] === FAR) return false;
        if (length === 0) continue;
        edge = work[--length];
      }
      node = tails[edge] + heads[edge] - node;
    }
    while (length > 0) chosen[work[--length]] ^= 1;
    surplus[source]--;
    surplus[node]++;
    return true;
  }

  while (surplus.some((amount) => amount !== 0)) {
    measure();
    tried.fill(0);
    raised = 0;
    let moved = false;
    for (let node = 0; node < nodes; node++) {
      while (surplus[node] > 0 && distances[node] !== FAR && send(node)) moved = true;
    }
    if (!moved) throw new Error("No choice of edges balances this graph.");
  }
}
