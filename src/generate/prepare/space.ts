// A problem's sets taken together: where loads lead, and where the problem is solved.
import { demandsOn, ELSEWHERE, fillerIn } from "./problem.js";
import type { Line, Move, Problem, SetState } from "./problem.js";
import type { Goal, State, StateGraph } from "./states.js";

/** A state for each set. */
export type Position = readonly State[];

/** A move that is possible anywhere, with the line that it loads. */
export interface Load {
  readonly move: Move;
  readonly line: Line;
}

function areSame(a: Position, b: Position): boolean {
  for (let set = 0; set < a.length; set++) if (a[set] !== b[set]) return false;
  return true;
}

/** A set of positions of one length. */
export class Positions {
  private readonly byHash = new Map<number, Position>();

  get size(): number {
    return this.byHash.size;
  }

  /** Returns whether it is new. */
  add(position: Position): boolean {
    let hash = 0;
    for (let set = 0; set < position.length; set++)
      hash = Math.imul(hash + position[set].number, 0x2545f491) >> 2;
    for (let known; (known = this.byHash.get(hash)); hash++) {
      if (areSame(known, position)) return false;
    }
    this.byHash.set(hash, position);
    return true;
  }

  /** In the order of their coming, with those added on the way. */
  values(): Iterable<Position> {
    return this.byHash.values();
  }
}

export class Space {
  /** By set. */
  readonly goals: readonly Goal[];
  /** Of the problem's lines, and then of its fillers. */
  readonly loads: readonly Load[];
  /** Whether walks come between the accesses. If not, each set can be judged by itself. */
  readonly interleaved: boolean;

  constructor(
    /** By level. */
    readonly graphs: readonly StateGraph[],
    readonly problem: Problem,
  ) {
    const { levels, lines, fillers, steps } = problem;
    this.goals = levels.map((level, set) => graphs[level].goalOf(demandsOn(problem, set)));
    const loads = lines.map((line, index): Load => ({ move: { kind: "line", index }, line }));
    this.loads = loads.concat(
      fillers.map((sets, index) => ({ move: { kind: "filler", index }, line: fillerIn(sets) })),
    );
    this.interleaved = steps.some(({ demands }) => !demands);
  }

  positionOf(sets: readonly SetState[]): Position {
    const position: State[] = [];
    for (let set = 0; set < sets.length; set++)
      position.push(this.graphs[this.problem.levels[set]].stateOf(sets[set]));
    return position;
  }

  /** A load looks down the levels until it hits, and fills those that missed. */
  loaded(before: Position, { sets, ids }: Line): State[] {
    const position = before.slice();
    let certain = true;
    for (let level = 0; level < sets.length; level++) {
      const set = sets[level];
      if (set === ELSEWHERE) certain = false;
      else if (!certain) position[set] = this.graphs[level].unknown;
      else {
        const { found, after } = before[set].use(ids[level]);
        position[set] = after;
        if (found) break;
        certain = found === false;
      }
    }
    return position;
  }

  isSolved(position: Position): boolean {
    if (this.interleaved) return this.survivesSteps(position);
    for (let set = 0; set < position.length; set++) {
      if (!this.goals[set].isMetBy(position[set])) return false;
    }
    return true;
  }

  private survivesSteps(start: Position): boolean {
    let position = start.slice();
    for (const { line, demands } of this.problem.steps) {
      if (!demands) position = this.loaded(position, line);
      for (let level = 0; demands && level < demands.length; level++) {
        const demand = demands[level];
        if (!demand) continue;
        const after = position[line.sets[level]].meeting(demand);
        if (!after) return false;
        position[line.sets[level]] = after;
      }
    }
    return true;
  }
}
