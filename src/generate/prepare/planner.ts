import type { Situation } from "../../coverage/situations.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { policyOf, type Policy } from "../../machine/policy.js";
import { TupleMemo } from "../memo.js";
import { layeredLoads, layeredPlan } from "./layered.js";
import { describeState, type Move, type Problem, type SetState } from "./problem.js";
import {
  provesOneLineUnreachable,
  provesUnreachable,
  provesUnreachableByName,
  type Footprint,
} from "./proof.js";
import { DIRECT, GLANCE, GREEDY, Search, SHORTEST } from "./search.js";
import { Space } from "./space.js";
import { StateGraph } from "./states.js";

/** Why a template has no case. */
export type Refusal = { readonly infeasible: true } | { readonly undecided: string };

export const NO_PREPARATION: Refusal = { undecided: "no preparation was found within the limit" };

/** With more than any of these, a planner forgets everything. */
const LIMITS = { problems: 10_000, states: 100_000, estimates: 1_000_000 };

const PLAN_LIMIT = 40_000;

/** What is known of one problem. */
interface Study {
  readonly number: number;
  readonly space: Space;
}

/** Plans and proofs for one stack of buffers. A `start` has a state for each of a problem's sets. */
export class Planner {
  readonly policies: readonly Policy[];
  private graphs: readonly StateGraph[];
  private studies = new Map<Problem, Study>();
  private studied = 0;
  /** By the number of a study and a start; null if none was found. */
  private readonly plans = new TupleMemo<readonly Move[] | null>(PLAN_LIMIT);
  private readonly search = new Search();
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
    const { number, space } = this.studyOf(problem);
    const key = [number];
    for (let set = 0; set < start.length; set++) describeState(start[set], key);
    let plan = this.plans.find(key);
    if (plan === undefined) plan = this.plans.keep(key, this.newPlan(space, start));
    return plan ?? undefined;
  }

  /** A quick proof that there is a plan; if it fails there may still be one. */
  plainlyReachable(problem: Problem, start: readonly SetState[]): boolean {
    const { space } = this.studyOf(problem);
    const position = space.positionOf(start);
    return (
      (layeredLoads(space, position) ?? this.search.findPlan(space, position, GLANCE)) !== undefined
    );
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

  private newPlan(space: Space, start: readonly SetState[]): Move[] | null {
    const position = space.positionOf(start);
    const { search } = this;
    const quick =
      search.findPlan(space, position, DIRECT) ?? search.findPlan(space, position, GREEDY);
    const better = quick && this.shortest ? search.findPlan(space, position, SHORTEST) : undefined;
    return better ?? quick ?? layeredPlan(space, position) ?? null;
  }

  private studyOf(problem: Problem): Study {
    if (this.isFull()) {
      this.graphs = this.policies.map((policy) => new StateGraph(policy));
      this.studies = new Map();
    }
    let study = this.studies.get(problem);
    if (!study) {
      study = { number: this.studied++, space: new Space(this.graphs, problem) };
      this.studies.set(problem, study);
    }
    return study;
  }

  private isFull(): boolean {
    const { graphs } = this;
    for (let i = 0; i < graphs.length; i++) {
      if (graphs[i].size > LIMITS.states || graphs[i].estimates > LIMITS.estimates) return true;
    }
    return this.studies.size > LIMITS.problems;
  }
}
