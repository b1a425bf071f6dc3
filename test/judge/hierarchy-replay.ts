// The automaton of docs/hierarchies.md, with protocols' rules of its own. It shares no code with
// the generator. A state is written as there, such as "(IS)S(SI)S".

/** Peers are a word with a letter each. Gives nothing if the peer has no such step. */
function act(protocol: string, peers: string, op: string, actor: number): string | undefined {
  const has = (letter: string) => protocol.toUpperCase().includes(letter);
  const put = (word: string, letter: string) =>
    word.slice(0, actor) + letter + word.slice(actor + 1);
  if (op === "store") return has("M") ? put(peers.replace(/./g, "I"), "M") : undefined;
  if (op === "evict") return peers[actor] === "I" ? undefined : put(peers, "I");
  if (peers[actor] !== "I") return peers;
  if (has("E") && /^I+$/.test(peers)) return put(peers, "E");
  return put(peers.replace(/[EF]/g, "S").replace("M", has("O") ? "O" : "S"), has("F") ? "F" : "S");
}

function follow(protocol: string, inclusive: boolean, state: string, line: string) {
  const visited = (peers: string, op: string) =>
    act(protocol, peers + "I", op, peers.length)!.slice(0, -1);
  let groups = state.match(/\w+(?=\))/g)!;
  let level2 = state.replace(/\(\w+\)/g, "");
  const [op, who] = line.split(" ");
  const isCore = !who.startsWith("L2.");
  const width = groups[0].length;
  const k = isCore ? Math.floor(Number(who) / width) : Number(who.slice(3));
  const wasHeld = level2[k] !== "I";
  let arrives = op !== "evict";

  if (isCore) {
    const place = Number(who) % width;
    if (op === "load" && groups[k][place] !== "I") arrives = false;
    const moved = act(protocol, groups[k], op, place);
    if (!moved) return undefined;
    groups[k] = moved;
    if (arrives)
      level2 = wasHeld || inclusive ? act(protocol, level2, op, k)! : visited(level2, op);
  } else {
    const moved = act(protocol, level2, op, k);
    if (!moved) return undefined;
    level2 = moved;
    if (arrives) groups[k] = visited(groups[k], op);
  }
  if (arrives && !(op === "load" && wasHeld)) {
    groups = groups.map((group, j) => (j === k ? group : visited(group, op)));
  }
  if (op !== "evict") {
    const outside = groups.some((group, j) => j !== k && /[^I]/.test(group + level2[j]));
    if (outside && /[ME]/.test(level2[k])) level2 = visited(level2, "load");
    if ((outside || /[SOF]/.test(level2[k])) && /[ME]/.test(groups[k])) {
      groups[k] = visited(groups[k], "load");
    }
  }
  return groups
    .map(
      (group, j) => `(${inclusive && level2[j] === "I" ? "I".repeat(width) : group})${level2[j]}`,
    )
    .join("");
}

/** The reachable states from the start on, and for each, where each line of a tour leads. */
export function hierarchyGraph(protocol: string, { cores, clusters, inclusive }) {
  const actors = [...Array(cores).keys(), ...Array.from({ length: clusters }, (_, k) => `L2.${k}`)];
  const lines = actors.flatMap((who) => ["load", "store", "evict"].map((op) => `${op} ${who}`));
  const states = [`(${"I".repeat(cores / clusters)})I`.repeat(clusters)];
  const numbers = new Map([[states[0], 0]]);
  const graph: Map<string, number>[] = [];
  for (const state of states) {
    const edges = new Map<string, number>();
    for (const line of lines) {
      const next = follow(protocol, inclusive, state, line);
      if (next === undefined) continue;
      if (!numbers.has(next)) numbers.set(next, states.push(next) - 1);
      edges.set(line, numbers.get(next)!);
    }
    graph.push(edges);
  }
  return { states, graph };
}

/** Throws at a step that is no transition. */
export function replayHierarchy(
  graph: Map<string, number>[],
  steps: Iterable<{ op: string; core: number; level?: number }>,
) {
  const taken = graph.map(() => new Set<string>());
  let [end, length] = [0, 0];
  for (const { op, core, level } of steps) {
    const line = `${op} ${level === 2 ? "L2." : ""}${core}`;
    const next = graph[end].get(line);
    if (next === undefined) throw new Error(`Step ${length}, ${line}, is no transition.`);
    taken[end].add(line);
    end = next;
    length++;
  }
  const missed = graph.reduce((count, edges, state) => count + edges.size - taken[state].size, 0);
  return { end, length, missed };
}
