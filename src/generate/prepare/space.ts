// A problem's sets taken together: where loads lead, and where the problem is solved.
import { FILLER } from "../../coverage/witness.js";
import type { Position } from "./positions.js";
import { demandsOn, ELSEWHERE, fillerIn } from "./problem.js";
import type { Line, Move, Problem, SetState } from "./problem.js";
import type { Goal, State, StateGraph } from "./states.js";

/** A move that is possible anywhere, with the line that it loads. */
export interface Load {
  readonly move: Move;
  readonly line: Line;
  /** Whether it is a filler that disturbs later levels, where another would leave them alone. */
  readonly avoidable: boolean;
}

const staysInFirst = (sets: readonly number[]): boolean =>
  sets.findLastIndex((set) => set !== ELSEWHERE) === 0;

export class Space {
  /** By set. */
  readonly graphs: StateGraph[] = [];
  readonly goals: Goal[] = [];
  /** Of the problem's lines, and then of its fillers. */
  readonly loads: Load[] = [];
  /** Whether walks come between the accesses. If not, each set can be judged by itself. */
  readonly interleaved: boolean;
  private readonly agains: Move[] = [];

  constructor(
    readonly byLevel: readonly StateGraph[],
    readonly problem: Problem,
  ) {
    const { levels, lines, fillers, steps } = problem;
    for (let set = 0; set < levels.length; set++) {
      this.graphs.push(byLevel[levels[set]]);
      this.goals.push(this.graphs[set].goalOf(demandsOn(problem, set)));
    }
    for (let index = 0; index < lines.length; index++)
      this.loads.push({ move: { kind: "line", index }, line: lines[index], avoidable: false });
    const harmless = fillers.filter(staysInFirst);
    for (let index = 0; index < fillers.length; index++) {
      const sets = fillers[index];
      const avoidable = !harmless.includes(sets) && harmless.some((other) => other[0] === sets[0]);
      this.loads.push({ move: { kind: "filler", index }, line: fillerIn(sets), avoidable });
    }
    this.interleaved = steps.some(({ demands }) => !demands);
  }

  positionOf(sets: readonly SetState[]): Position {
    const position: State[] = [];
    for (let set = 0; set < sets.length; set++) position.push(this.graphs[set].stateOf(sets[set]));
    return position;
  }

  again(set: number, position: number): Move {
    return (this.agains[position * this.graphs.length + set] ??= { kind: "again", set, position });
  }

  /** A load looks down the levels until it hits, and fills those that missed. */
  load(position: State[], { sets, ids }: Line): void {
    let certain = true;
    for (let level = 0; level < sets.length; level++) {
      const set = sets[level];
      if (set === ELSEWHERE) certain = false;
      else if (!certain) position[set] = this.graphs[set].unknown;
      else {
        const { found, after } = position[set].use(ids[level]);
        position[set] = after;
        if (found) break;
        certain = found === false;
      }
    }
  }

  /** Whether a load is avoidable, and brings none of its later sets nearer to its goal. */
  isDetour(position: Position, { line: { sets }, avoidable }: Load): boolean {
    for (let level = 1; avoidable && level < sets.length; level++) {
      if (sets[level] === ELSEWHERE) continue;
      const goal = this.goals[sets[level]];
      const state = position[sets[level]];
      if (goal.estimate(state.use(FILLER).after) < goal.estimate(state)) return false;
    }
    return avoidable;
  }

  isSolved(position: Position): boolean {
    if (this.interleaved) return this.survivesSteps(position);
    for (let set = 0; set < position.length; set++) {
      if (!this.goals[set].isMetBy(position[set])) return false;
    }
    return true;
  }

  private survivesSteps(start: Position): boolean {
    const position = start.slice();
    for (const { line, demands } of this.problem.steps) {
      if (!demands) this.load(position, line);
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
