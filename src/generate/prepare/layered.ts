// A plan made without search: each set's witness, last level first.
import { FILLER } from "../../coverage/witness.js";
import type { Position } from "./positions.js";
import { ELSEWHERE, type Move } from "./problem.js";
import type { Load, Space } from "./space.js";

/** For a filler, one that leaves the later levels alone, if there is any. */
function loadOf({ problem, loads }: Space, set: number, id: number): Load | undefined {
  const level = problem.levels[set];
  if (id !== FILLER) return loads.find(({ line }) => line.ids[level] === id);
  const fillers = loads.filter(({ line }) => line.ids[level] === id && line.sets[level] === set);
  const harmless = ({ line }: Load): boolean =>
    line.sets.every((below, l) => l <= level || below === ELSEWHERE);
  return fillers.find(harmless) ?? fillers[0];
}

function solves(space: Space, start: Position, loads: readonly Load[]): boolean {
  const position = start.slice();
  for (let i = 0; i < loads.length; i++) space.load(position, loads[i].line);
  return space.isSolved(position);
}

/** Far more loads than are needed; undefined if the sets disturb each other. */
export function layeredLoads(space: Space, start: Position): Load[] | undefined {
  const { levels } = space.problem;
  const fillers = levels.map((_, set) => loadOf(space, set, FILLER));
  const loads: (Load | undefined)[] = [];
  const flush = (set: number): void => {
    for (let way = space.graphs[set].policy.ways; way > 0; way--) loads.push(fillers[set]);
  };
  // Loads reach a later level only if the first does not hold their lines.
  for (let set = 0; levels[set] === 0; set++) flush(set);
  for (const set of [...levels.keys()].sort((a, b) => levels[b] - levels[a])) {
    const { witness } = space.goals[set];
    flush(set);
    for (const id of witness.verdict === "sat" ? witness.lines : [])
      loads.push(id === FILLER ? fillers[set] : loadOf(space, set, id));
  }
  const exist = loads.every((load) => load !== undefined);
  return exist && solves(space, start, loads) ? loads : undefined;
}

/** For problems too large to search. No single load can be left out of the result. */
export function layeredPlan(space: Space, start: Position): Move[] | undefined {
  let loads = layeredLoads(space, start);
  if (!loads) return undefined;
  for (let before = Infinity; loads.length < before;) {
    before = loads.length;
    for (let k: number = loads.length - 1; k >= 0; k--) {
      if (solves(space, start, loads.toSpliced(k, 1))) loads = loads.toSpliced(k, 1);
    }
  }
  return loads.map(({ move }) => move);
}
