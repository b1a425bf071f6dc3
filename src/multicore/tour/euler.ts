// An Euler tour that is streamed with six bytes for each state, and none for a transition.

/** States are numbered from 0, where tours start. Each has the same slots for its transitions. */
export interface Graph<Label> {
  readonly states: number;
  /** By slot. */
  readonly labels: readonly Label[];
  has(state: number, slot: number): boolean;
  next(state: number, slot: number): number;
  /** The slot of a transition that comes nearer to state 0. Not asked of state 0 itself. */
  homeward(state: number): number;
}

/**
 * Takes each transition once, and `repeats` times more, which must balance every state.
 * The homeward transitions form a tree, and a walk that leaves each state by the tree only when
 * nothing else is left cannot end early (van Aardenne-Ehrenfest and de Bruijn).
 */
export function* eulerTour<Label>(
  graph: Graph<Label>,
  repeats: (state: number, slot: number) => number,
): Generator<Label> {
  const { labels } = graph;
  const slots = labels.length;
  // A cursor passes over the slots twice: new transitions come first, so coverage rises early.
  const cursors = new Uint16Array(graph.states);
  const owed = new Uint32Array(graph.states);

  function leave(state: number): number | undefined {
    if (owed[state] > 0) {
      owed[state]--;
      return cursors[state] - 1 - slots;
    }
    while (cursors[state] < slots) {
      const slot = cursors[state]++;
      if (graph.has(state, slot) && (state === 0 || slot !== graph.homeward(state))) return slot;
    }
    while (cursors[state] < 2 * slots) {
      const slot = cursors[state]++ - slots;
      const times = graph.has(state, slot) ? repeats(state, slot) : 0;
      if (times === 0) continue;
      owed[state] = times - 1;
      return slot;
    }
    if (state === 0) return undefined;
    if (cursors[state]++ > 2 * slots) throw new Error("The tour's graph is not balanced.");
    return graph.homeward(state);
  }

  for (let state = 0, slot = leave(0); slot !== undefined; slot = leave(state)) {
    yield labels[slot];
    state = graph.next(state, slot);
  }
}
