// Best-first search for loads that put the sets in a state where every claim holds. Each set's
// witness gives its hit and evicting sequence; the search weaves those of all levels together.
import type { Move } from "./problem.js";
import { Positions, type Position } from "./positions.js";
import type { Space } from "./space.js";
import type { State } from "./states.js";

export interface Manner {
  /** Above 1, plans may be a little longer than the shortest, and are found far sooner. */
  readonly greed: number;
  /** How many positions it may visit. */
  readonly limit: number;
  /** Whether it passes over detours. That halves the work, but some plans need them. */
  readonly direct: boolean;
}

export const DIRECT: Manner = { greed: 2, limit: 20_000, direct: true };

export const GREEDY: Manner = { greed: 2, limit: 60_000, direct: false };

/** Any plan that it finds, `DIRECT` finds too. */
export const GLANCE: Manner = { greed: 2, limit: 2000, direct: true };

/** Breadth-first, so a plan that it finds is a shortest one. */
export const SHORTEST: Manner = { greed: 0, limit: 60_000, direct: false };

const NONE = -1;

/** One serves for search after search. A node is the number of a position in `seen`. */
export class Search {
  private readonly seen = new Positions();
  /** By node: the one before it, the move from there, and how many moves lead to it. */
  private readonly parents: number[] = [];
  private readonly moves: (Move | undefined)[] = [];
  private readonly lengths: number[] = [];
  /** The nodes yet to be expanded form a stack for each cost: its top, and what is under each. */
  private tops: number[] = [];
  private readonly under: number[] = [];
  private cheapest = 0;
  private manner = GREEDY;
  private solution = NONE;

  findPlan(space: Space, start: Position, manner: Manner): Move[] | undefined {
    const seen = this.seen.restart(space.graphs);
    const tops: number[] = (this.tops = []);
    this.cheapest = 0;
    this.manner = manner;
    this.solution = NONE;
    this.reach(space, start, undefined, NONE);
    const before = start.slice();
    const after = start.slice();
    while (this.solution === NONE && seen.size < manner.limit && this.cheapest < tops.length) {
      const node = tops[this.cheapest];
      if (node === NONE) this.cheapest++;
      else {
        tops[this.cheapest] = this.under[node];
        seen.read(node, before);
        this.expand(space, node, before, after);
      }
    }
    if (this.solution === NONE) return undefined;
    const plan: Move[] = [];
    for (let node = this.solution; node > 0; node = this.parents[node])
      plan.push(this.moves[node]!);
    return plan.reverse();
  }

  /** `after` is scratch space. */
  private expand(space: Space, node: number, before: Position, after: State[]): void {
    const { loads, problem } = space;
    for (let i = 0; i < loads.length; i++) {
      if (this.manner.direct && space.isDetour(before, loads[i])) continue;
      for (let set = 0; set < before.length; set++) after[set] = before[set];
      space.load(after, loads[i].line);
      this.reach(space, after, loads[i].move, node);
    }
    for (let set = 0; set < before.length; set++) after[set] = before[set];
    for (let set = 0; set < before.length && problem.levels[set] === 0; set++) {
      const { reuses } = before[set];
      for (let i = 0; i < reuses.length; i++) {
        after[set] = reuses[i].after;
        this.reach(space, after, space.again(set, reuses[i].position), node);
      }
      after[set] = before[set];
    }
  }

  private reach(space: Space, position: Position, move: Move | undefined, parent: number): void {
    const { tops } = this;
    const { greed } = this.manner;
    const node = this.seen.size;
    if (this.solution !== NONE || !this.seen.add(position)) return;
    const length = parent === NONE ? 0 : this.lengths[parent] + 1;
    this.parents[node] = parent;
    this.moves[node] = move;
    this.lengths[node] = length;
    let left = 0;
    for (let set = 0; greed > 0 && set < position.length; set++)
      left += space.goals[set].estimate(position[set]);
    if ((left === 0 || space.interleaved) && space.isSolved(position)) this.solution = node;
    const cost = length + greed * left;
    while (tops.length <= cost) tops.push(NONE);
    this.under[node] = tops[cost];
    tops[cost] = node;
    if (cost < this.cheapest) this.cheapest = cost;
  }
}
