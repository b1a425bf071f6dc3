// Best-first search for loads that put the sets in a state where every claim holds. Each set's
// witness gives its hit and evicting sequence; the search weaves those of all levels together.
import type { Move } from "./problem.js";
import { Positions, type Position, type Space } from "./space.js";

export interface Manner {
  /** Above 1, plans may be a little longer than the shortest, and are found far sooner. */
  readonly greed: number;
  /** How many positions it may visit. */
  readonly limit: number;
}

export const GREEDY: Manner = { greed: 2, limit: 60_000 };

/** Any plan that it finds, `GREEDY` finds too. */
export const GLANCE: Manner = { greed: 2, limit: 2000 };

/** Breadth-first, so a plan that it finds is a shortest one. */
export const SHORTEST: Manner = { greed: 0, limit: 60_000 };

interface Node {
  readonly position: Position;
  readonly length: number;
  readonly move: Move | undefined;
  readonly parent: Node | undefined;
}

class Search {
  private readonly seen = new Positions();
  /** By cost, the nodes that have yet to be expanded. */
  private readonly queue: Node[][] = [];
  private cheapest = 0;
  private solution: Node | undefined = undefined;

  constructor(
    private readonly space: Space,
    private readonly manner: Manner,
  ) {}

  from(start: Position): Node | undefined {
    const { queue, seen, manner } = this;
    this.reach(start, undefined, undefined);
    while (!this.solution && seen.size < manner.limit && this.cheapest < queue.length) {
      const node = queue[this.cheapest].pop();
      if (node) this.expand(node);
      else this.cheapest++;
    }
    return this.solution;
  }

  private expand(node: Node): void {
    const { space } = this;
    const { loads, problem } = space;
    const before = node.position;
    for (let i = 0; i < loads.length; i++)
      this.reach(space.loaded(before, loads[i].line), loads[i].move, node);
    for (let set = 0; set < before.length && problem.levels[set] === 0; set++) {
      const { reuses } = before[set];
      for (let i = 0; i < reuses.length; i++) {
        const after = before.slice();
        after[set] = reuses[i].after;
        this.reach(after, { kind: "again", set, position: reuses[i].position }, node);
      }
    }
  }

  private reach(position: Position, move: Move | undefined, parent: Node | undefined): void {
    if (this.solution || !this.seen.add(position)) return;
    const { space, queue } = this;
    const { greed } = this.manner;
    const node = { position, length: parent ? parent.length + 1 : 0, move, parent };
    let left = 0;
    for (let set = 0; greed > 0 && set < position.length; set++)
      left += space.goals[set].estimate(position[set]);
    if ((left === 0 || space.interleaved) && space.isSolved(position)) this.solution = node;
    const cost = node.length + greed * left;
    while (queue.length <= cost) queue.push([]);
    queue[cost].push(node);
    if (cost < this.cheapest) this.cheapest = cost;
  }
}

export function findPlan(space: Space, start: Position, manner: Manner): Move[] | undefined {
  const solution = new Search(space, manner).from(start);
  if (!solution) return undefined;
  const moves: Move[] = [];
  for (let at = solution; at.parent; at = at.parent) moves.push(at.move!);
  return moves.reverse();
}
