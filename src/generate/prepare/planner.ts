import type { Situation } from "../../coverage/situations.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { policyOf, type Policy } from "../../machine/policy.js";
import { layeredLoads, layeredPlan } from "./layered.js";
import { keyOfState, type Move, type Problem, type SetState } from "./problem.js";
import {
  provesOneLineUnreachable,
  provesUnreachable,
  provesUnreachableByName,
  type Footprint,
} from "./proof.js";
import { findPlan, GLANCE, GREEDY, SHORTEST } from "./search.js";
import { Space } from "./space.js";
import { StateGraph } from "./states.js";

/** Why a template has no case. */
export type Refusal = { readonly infeasible: true } | { readonly undecided: string };

export const NO_PREPARATION: Refusal = { undecided: "no preparation was found within the limit" };

/** With more than any of these, a planner forgets everything. */
const LIMITS = { results: 40_000, states: 100_000, estimates: 1_000_000 };

/** What is known of one problem. */
interface Study {
  readonly space: Space;
  /** By the key of a start; null if none was found. */
  readonly plans: Map<string, readonly Move[] | null>;
}

/** Plans and proofs for one stack of buffers. A `start` has a state for each of a problem's sets. */
export class Planner {
  readonly policies: readonly Policy[];
  private graphs: readonly StateGraph[];
  private studies = new Map<Problem, Study>();
  private plans = 0;
  private knownFootprints: readonly Footprint[] | undefined;

  constructor(
    private readonly buffers: readonly MmuBuffer[],
    private readonly situations: readonly Situation[],
    private readonly shortest = false,
  ) {
    this.policies = buffers.map(({ eviction, ways }) => policyOf(eviction, ways));
    this.graphs = this.policies.map((policy) => new StateGraph(policy));
  }

  plan(problem: Problem, start: readonly SetState[]): readonly Move[] | undefined {
    let key = "";
    for (let set = 0; set < start.length; set++) key += keyOfState(start[set]);
    const known = this.studies.get(problem)?.plans.get(key);
    return (known === undefined ? this.newPlan(problem, start, key) : known) ?? undefined;
  }

  /** A quick proof that there is a plan; if it fails there may still be one. */
  plainlyReachable(problem: Problem, start: readonly SetState[]): boolean {
    const { space } = this.studyOf(problem);
    const position = space.positionOf(start);
    return (layeredLoads(space, position) ?? findPlan(space, position, GLANCE)) !== undefined;
  }

  /** A quick proof that there is no plan; if it fails there may still be none. */
  plainlyUnreachable(problem: Problem, start: readonly SetState[]): boolean {
    return provesOneLineUnreachable(this.studyOf(problem).space, start, this.footprints);
  }

  /** For small sets whose levels have one size of line. */
  unreachableByName(problem: Problem): boolean {
    return provesUnreachableByName(this.studyOf(problem).space, this.footprints);
  }

  unreachable(problem: Problem, start: readonly SetState[]): boolean {
    return provesUnreachable(this.studyOf(problem).space, start, this.footprints);
  }

  private get footprints(): readonly Footprint[] {
    if (this.knownFootprints) return this.knownFootprints;
    const all = this.situations.map(({ uses }) =>
      this.buffers.map((buffer) => {
        const use = uses.find((u) => u.buffer === buffer);
        return use && { found: use.found, effect: use.effect };
      }),
    );
    return (this.knownFootprints = [...new Map(all.map((f) => [JSON.stringify(f), f])).values()]);
  }

  private newPlan(problem: Problem, start: readonly SetState[], key: string): Move[] | null {
    const { space, plans } = this.studyOf(problem);
    const position = space.positionOf(start);
    const quick = findPlan(space, position, GREEDY);
    const better = quick && this.shortest ? findPlan(space, position, SHORTEST) : undefined;
    const plan = better ?? quick ?? layeredPlan(space, position) ?? null;
    plans.set(key, plan);
    this.plans++;
    return plan;
  }

  private studyOf(problem: Problem): Study {
    if (this.isFull()) {
      this.graphs = this.policies.map((policy) => new StateGraph(policy));
      this.studies = new Map();
      this.plans = 0;
    }
    let study = this.studies.get(problem);
    if (!study) {
      study = { space: new Space(this.graphs, problem), plans: new Map() };
      this.studies.set(problem, study);
    }
    return study;
  }

  private isFull(): boolean {
    return (
      this.studies.size + this.plans > LIMITS.results ||
      this.graphs.some(
        ({ size, estimates }) => size > LIMITS.states || estimates > LIMITS.estimates,
      )
    );
  }
}
