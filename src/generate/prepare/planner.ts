import type { Situation } from "../../coverage/situations.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { policyOf, type Policy } from "../../machine/policy.js";
import { Memo } from "../memo.js";
import { layeredPlan } from "./layered.js";
import { keyOfProblem, type Move, type Problem } from "./problem.js";
import {
  provesOneLineUnreachable,
  provesUnreachable,
  provesUnreachableByName,
  type Footprint,
} from "./proof.js";
import { findPlan } from "./search.js";

/** Why a template has no case. */
export type Refusal = { readonly infeasible: true } | { readonly undecided: string };

export const NO_PREPARATION: Refusal = { undecided: "no preparation was found within the limit" };

/** Plans and proofs for one stack of buffers, remembered by the shape of the problem. */
export class Planner {
  readonly policies: readonly Policy[];
  private readonly footprints: readonly Footprint[];
  private readonly plans = new Memo<Move[] | undefined>(20_000);
  private readonly proofs = new Memo<boolean>(20_000);

  constructor(
    buffers: readonly MmuBuffer[],
    situations: readonly Situation[],
    private readonly shortest = false,
  ) {
    this.policies = buffers.map(({ eviction, ways }) => policyOf(eviction, ways));
    const footprints = situations.map(({ uses }) =>
      buffers.map((buffer) => {
        const use = uses.find((u) => u.buffer === buffer);
        return use && { found: use.found, effect: use.effect };
      }),
    );
    this.footprints = [...new Map(footprints.map((f) => [JSON.stringify(f), f])).values()];
  }

  plan(problem: Problem): readonly Move[] | undefined {
    return this.plans.get(keyOfProblem(problem), () => {
      const quick = findPlan(this.policies, problem);
      if (!quick) return layeredPlan(this.policies, problem);
      return (this.shortest && findPlan(this.policies, problem, 0)) || quick;
    });
  }

  /** A quick proof that there is no plan; if it fails there may still be none. */
  plainlyUnreachable(problem: Problem): boolean {
    return this.proofs.get(`one ${keyOfProblem(problem)}`, () =>
      provesOneLineUnreachable(this.policies, problem, this.footprints),
    );
  }

  /** For small sets whose levels have one size of line. */
  unreachableByName(problem: Problem): boolean {
    return this.proofs.get(`named ${keyOfProblem(problem)}`, () =>
      provesUnreachableByName(this.policies, problem, this.footprints),
    );
  }

  unreachable(problem: Problem): boolean {
    return this.proofs.get(keyOfProblem(problem), () =>
      provesUnreachable(this.policies, problem, this.footprints),
    );
  }
}
