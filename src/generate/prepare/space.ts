// The states that a problem's sets can take, numbered, with each transition worked out only once.
import type { Demand } from "../../coverage/conflicts.js";
import type { Policy } from "../../machine/policy.js";
import { copyState, demandsOn, ELSEWHERE, keyOfState, meets, presence } from "./problem.js";
import { unknownSet, use, type Line, type Problem, type SetState } from "./problem.js";

export class SetSpace {
  readonly states: SetState[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly uses: Map<number, number>[] = [];
  private readonly touches: number[][] = [];
  private readonly verdicts: boolean[] = [];

  constructor(
    readonly policy: Policy,
    readonly demands: readonly Demand[],
  ) {}

  numberOf(state: SetState): number {
    const key = keyOfState(state);
    if (!this.numbers.has(key)) this.numbers.set(key, this.states.push(state) - 1);
    return this.numbers.get(key)!;
  }

  /** After touching or bringing in a line. */
  used(state: number, id: number): number {
    const known = (this.uses[state] ??= new Map<number, number>());
    let next = known.get(id);
    if (next === undefined) {
      const copy = copyState(this.states[state]);
      use(this.policy, copy, id);
      known.set(id, (next = this.numberOf(copy)));
    }
    return next;
  }

  touched(state: number, position: number): number {
    const known = (this.touches[state] ??= []);
    if (known[position] !== undefined) return known[position];
    const copy = copyState(this.states[state]);
    this.policy.touch(copy, position);
    return (known[position] = this.numberOf(copy));
  }

  /** Whether the set is sure to meet its demands if nothing else comes between them. */
  suffices(state: number): boolean {
    if (this.verdicts[state] !== undefined) return this.verdicts[state];
    const copy = copyState(this.states[state]);
    return (this.verdicts[state] = this.demands.every((d) => meets(this.policy, copy, d)));
  }
}

/** A state's number for each set. */
export type Position = readonly number[];

/** A set of positions of one length, in the order of their coming. */
export class Positions {
  readonly all: Position[] = [];
  private readonly root = new Map<number, unknown>();

  get size(): number {
    return this.all.length;
  }

  /** Returns whether it is new. */
  add(position: Position): boolean {
    let at = this.root;
    for (let i = 0; i < position.length - 1; i++) {
      let next = at.get(position[i]) as typeof at | undefined;
      if (!next) at.set(position[i], (next = new Map()));
      at = next;
    }
    const last = position[position.length - 1];
    if (at.has(last)) return false;
    at.set(last, true);
    this.all.push(position);
    return true;
  }
}

export class Space {
  readonly sets: readonly SetSpace[];
  readonly start: Position;
  private readonly interleaved: boolean;

  constructor(
    policies: readonly Policy[],
    private readonly problem: Problem,
  ) {
    this.sets = problem.sets.map(
      ({ level }, set) => new SetSpace(policies[level], demandsOn(problem, set)),
    );
    this.start = problem.sets.map(({ start }, set) => this.sets[set].numberOf(start));
    this.interleaved = problem.steps.some(({ demands }) => !demands);
  }

  /** A load looks down the levels until it hits, and fills those that missed. */
  loaded(before: Position, line: Line): number[] {
    const after = before.slice();
    let certain = true;
    for (let level = 0; level < line.sets.length; level++) {
      const set = line.sets[level];
      if (set === ELSEWHERE) {
        certain = false;
        continue;
      }
      const space = this.sets[set];
      if (!certain) {
        after[set] = space.numberOf(unknownSet(space.policy));
        continue;
      }
      const found = presence(space.states[before[set]], line.ids[level]);
      after[set] = space.used(before[set], line.ids[level]);
      if (found) break;
      certain = found === false;
    }
    return after;
  }

  isSolved(start: Position): boolean {
    if (!this.interleaved) return start.every((state, set) => this.sets[set].suffices(state));
    let position = [...start];
    return this.problem.steps.every(({ line, demands }) => {
      if (!demands) position = this.loaded(position, line);
      return (demands ?? []).every((demand, level) => {
        if (!demand) return true;
        const [set, space] = [line.sets[level], this.sets[line.sets[level]]];
        const state = copyState(space.states[position[set]]);
        const met = meets(space.policy, state, demand);
        position[set] = space.numberOf(state);
        return met;
      });
    });
  }
}
