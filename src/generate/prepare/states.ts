// The states that a policy's sets can take, as a graph that all problems share and extend.
import { keyOfDemand, type Demand } from "../../coverage/conflicts.js";
import { FILLER, witnessOf, type Witness } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { TupleMemo } from "../memo.js";
import { copyState, describeState, presence, unknownSet, use, type SetState } from "./problem.js";

/** What comes of touching or bringing in a line. Undefined is uncertain. */
export interface Use {
  readonly found: boolean | undefined;
  readonly victim: number | undefined;
  readonly after: State;
}

/** What comes of touching a filler. */
export interface Reuse {
  readonly position: number;
  readonly after: State;
}

export class State {
  private readonly uses: Use[] = [];
  private readonly touches: State[] = [];
  private knownReuses: Reuse[] | undefined = undefined;

  constructor(
    private readonly graph: StateGraph,
    /** It depends on what was planned before, so it may serve only to tell states apart. */
    readonly number: number,
    readonly set: Readonly<SetState>,
  ) {}

  use(id: number): Use {
    return this.uses[id - FILLER] ?? this.newUse(id);
  }

  touched(position: number): State {
    if (this.touches[position]) return this.touches[position];
    const set = copyState(this.set);
    this.graph.policy.touch(set, position);
    return (this.touches[position] = this.graph.stateOf(set));
  }

  /** One for each other state that touching a filler is sure to lead to. */
  get reuses(): readonly Reuse[] {
    return (this.knownReuses ??= this.newReuses());
  }

  /** The state after a demand, if the set is sure to meet it. */
  meeting({ line, found, effect, evicts, spares }: Demand): State | undefined {
    const { found: present, victim, after } = this.use(line);
    if (found !== undefined && present !== found) return undefined;
    if (effect === "none") return this;
    if (present === undefined) return evicts.length + spares.length === 0 ? after : undefined;
    for (let i = 0; i < evicts.length; i++) if (evicts[i] !== victim) return undefined;
    return victim !== undefined && spares.includes(victim) ? undefined : after;
  }

  private newUse(id: number): Use {
    const set = copyState(this.set);
    const found = presence(set, id);
    const victim = use(this.graph.policy, set, id);
    return (this.uses[id - FILLER] = { found, victim, after: this.graph.stateOf(set) });
  }

  private newReuses(): Reuse[] {
    const { slots, exact } = this.set;
    const reuses: Reuse[] = [];
    for (let position = 0; exact && position < slots.length; position++) {
      const after = slots[position] === FILLER ? this.touched(position) : this;
      if (after !== this && !reuses.some((known) => known.after === after))
        reuses.push({ position, after });
    }
    return reuses;
  }
}

/** The demands on one set. */
export class Goal {
  readonly witness: Witness;
  /** Loads that lead from any state to the witness's. */
  private readonly sequence: readonly number[];
  private readonly estimates = new Map<number, number>();

  constructor(
    private readonly graph: StateGraph,
    readonly demands: readonly Demand[],
  ) {
    const witness = (this.witness = witnessOf(graph.policy, demands));
    const evicting = new Array<number>(graph.policy.ways).fill(FILLER);
    this.sequence = evicting.concat(witness.verdict === "sat" ? witness.lines : []);
  }

  /** Whether the set is sure to meet its demands if nothing else comes between them. */
  isMetBy(start: State): boolean {
    const { demands } = this;
    let state: State | undefined = start;
    for (let i = 0; state && i < demands.length; i++) state = state.meeting(demands[i]);
    return state !== undefined;
  }

  /** How many loads the set would need if the other levels did not exist. */
  estimate(state: State): number {
    return this.estimates.get(state.number) ?? this.newEstimate(state);
  }

  private newEstimate(start: State): number {
    const { sequence } = this;
    let loads = 0;
    for (; loads <= sequence.length; loads++) {
      let state = start;
      for (let i = sequence.length - loads; i < sequence.length; i++)
        state = state.use(sequence[i]).after;
      if (this.isMetBy(state)) break;
    }
    this.estimates.set(start.number, loads);
    this.graph.estimates++;
    return loads;
  }
}

export class StateGraph {
  /** How many its goals remember. */
  estimates = 0;
  /** By number. */
  readonly states: State[] = [];
  private readonly known = new TupleMemo<State>(Infinity);
  private readonly goals = new Map<string, Goal>();
  private knownUnknown: State | undefined = undefined;

  constructor(readonly policy: Policy) {}

  get size(): number {
    return this.states.length;
  }

  /** The state of which nothing is sure. */
  get unknown(): State {
    return (this.knownUnknown ??= this.stateOf(unknownSet(this.policy)));
  }

  /** `set` must not change afterwards. */
  stateOf(set: SetState): State {
    const key: number[] = [];
    describeState(set, key);
    let state = this.known.find(key);
    if (!state) this.states.push((state = this.known.keep(key, new State(this, this.size, set))));
    return state;
  }

  goalOf(demands: readonly Demand[]): Goal {
    const key = demands.map(keyOfDemand).join();
    let goal = this.goals.get(key);
    if (!goal) this.goals.set(key, (goal = new Goal(this, demands)));
    return goal;
  }
}
