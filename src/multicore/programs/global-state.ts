// Every core's state of one line, and short ways to each such state.
import { ABSENT, CORE_OPS, type Protocol } from "../../ir/protocol.js";
import type { Step } from "../tour/step.js";

/** By core. */
export type GlobalState = readonly number[];

/** Gives nothing if the step is no transition of this state. */
export function after(
  { moves, messages }: Protocol,
  state: GlobalState,
  { op, core }: Step,
): GlobalState | undefined {
  const others = state.reduce(
    (set, own, i) => (i === core || own === ABSENT ? set : set | (1 << (own - 1))),
    0,
  );
  const move = moves[op][state[core]]?.[others];
  if (!move) return undefined;
  const reactions = move.sends === undefined ? [] : messages[move.sends].reactions;
  return state.map((own, i) => (i === core ? move.to : (reactions[own]?.to ?? own)));
}

interface Visit {
  readonly state: GlobalState;
  readonly from?: { readonly visit: Visit; readonly step: Step };
}

const shapeOf = (state: GlobalState): string => state.toSorted().join();

/** Cores are alike, so the search visits one state for each count of holders, and renames. */
export class Routes {
  readonly start: GlobalState;
  private readonly visits = new Map<string, Visit>();
  private readonly queue: Iterator<Visit, undefined>;

  constructor(
    private readonly protocol: Protocol,
    cores: number,
  ) {
    this.start = Array<number>(cores).fill(ABSENT);
    this.visits.set(shapeOf(this.start), { state: this.start });
    this.queue = this.visits.values();
  }

  /** The fewest steps from `start` to a state that can be reached. */
  to(goal: GlobalState): Step[] {
    const shape = shapeOf(goal);
    while (!this.visits.has(shape)) this.expand(this.queue.next().value!);
    let visit = this.visits.get(shape)!;
    const unnamed: (number | undefined)[] = [...goal];
    const names = visit.state.map((own) => {
      const core = unnamed.indexOf(own);
      unnamed[core] = undefined;
      return core;
    });
    const steps: Step[] = [];
    for (; visit.from; visit = visit.from.visit) {
      steps.unshift({ op: visit.from.step.op, core: names[visit.from.step.core] });
    }
    return steps;
  }

  private expand(visit: Visit): void {
    for (const own of new Set(visit.state)) {
      for (const op of CORE_OPS) {
        const step = { op, core: visit.state.indexOf(own) };
        const state = after(this.protocol, visit.state, step);
        if (!state || this.visits.has(shapeOf(state))) continue;
        this.visits.set(shapeOf(state), { state, from: { visit, step } });
      }
    }
  }
}
