// Solves accesses that run under one set of tables.
import type { Dependency } from "../../../coverage/conflicts.js";
import type { Situation } from "../../../coverage/situations.js";
import type { Expr } from "../../../ir/expr.js";
import type { Random } from "../../../ir/random.js";
import { kindOf, type Actor, type Kind } from "../../actor.js";
import type { Case } from "../../adapt/case.js";
import { Constraints, type Cast } from "../../constraints.js";
import type { Refusal } from "../../prepare/planner.js";
import type { Subject } from "../../subject.js";
import { TemplateIterator, type Tally } from "../../templates.js";
import { TestDataGenerator } from "../../test-data.js";
import type { FeatureSituation } from "../feature.js";
import type { Fence } from "../remap/fences.js";

export interface Round extends Omit<Case, "id"> {
  /** If only the leaf has changed since the round before, the narrower fence that follows that. */
  readonly fence?: Fence;
  /** Set if it goes on with the tables and the TLB of the round before, in its own address space. */
  readonly continues?: {
    /** A fence that first runs with operands that spare the TLB's one line. */
    readonly sparing?: Fence;
    readonly space: bigint;
  };
}

export interface Plan {
  readonly situation: FeatureSituation;
  /** Equal for plans that are much alike. */
  readonly gist: string;
  solve(random: Random): Round[] | Refusal;
}

export const INFEASIBLE: Refusal = { infeasible: true };

export class RoundSolver {
  readonly constraints: Constraints;
  private readonly testData: TestDataGenerator;
  private readonly iterator: TemplateIterator;
  private readonly kinds = new Map<string, Kind>();

  constructor(
    readonly subject: Subject,
    fixed: ReadonlyMap<string, bigint>,
    startsCold: boolean,
  ) {
    this.constraints = new Constraints(subject, fixed);
    this.testData = new TestDataGenerator(subject, this.constraints, startsCold);
    this.iterator = new TemplateIterator(subject, this.constraints, 1);
  }

  /** Constraints are remembered by a kind's name, so that names all its members. */
  kindOf(members: readonly Situation[]): Kind {
    const name = members.map(({ id }) => id).join("+");
    if (!this.kinds.has(name)) this.kinds.set(name, { ...kindOf(this.subject, members), name });
    return this.kinds.get(name)!;
  }

  solve(
    kinds: readonly Kind[],
    wanted: readonly Dependency[],
    pinsOf: (actors: Actor[]) => Expr[],
    random: Random,
  ): Round | Refusal {
    const { subject, constraints } = this;
    let refusal = INFEASIBLE;
    const tally: Tally = {
      infeasible() {},
      undecided: (_, undecided) => (refusal = { undecided }),
    };
    const pins = ({ accesses }: Cast): Expr[] => pinsOf([...accesses.values()]);
    for (const template of this.iterator.templates(kinds, random, tally, wanted)) {
      const data = this.testData.solve(template, [], random, { pins });
      if ("accesses" in data) return { template, data };
      if ("infeasible" in data) continue;
      const cast = constraints.castOf(kinds, template.layouts);
      const terms = [...pins(cast), ...constraints.of(cast, template.layouts)];
      if (subject.solver.check(terms) !== "unsat") refusal = data;
    }
    return refusal;
  }
}
