// Decides an exact problem, smallest version first.
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Valuation } from "../actor.js";
import { is } from "../formulas.js";
import { ExactProblem, type Question, type Setting } from "./problem.js";
import { refine, type Oracle } from "./refine.js";

export interface Found {
  readonly verdict: "sat";
  readonly problem: ExactProblem;
  readonly valueOf: Valuation;
}

export type Decision = Found | { readonly verdict: "unsat" | "unknown" };

export class Decider {
  /** The constraints that gave the last answer. */
  last: readonly Expr[] = [];

  constructor(
    private readonly setting: Setting,
    private readonly oracle: Oracle,
  ) {}

  /** `further` gives more constraints for each version of the problem. */
  decide(question: Question, further: (problem: ExactProblem) => Expr[] = () => []): Decision {
    const plain = new ExactProblem(this.setting, question, "plain");
    const first = this.solve(plain, further);
    if (first.verdict === "sat" || !plain.narrowed) return first;
    // Walks through the caches are among what the loose version forgets.
    if (!this.setting.subject.walksUseCaches) {
      const second = this.solve(new ExactProblem(this.setting, question, "loose"), further);
      if (second.verdict === "unsat") return second;
    }
    return this.solve(new ExactProblem(this.setting, question, "whole"), further);
  }

  private solve(problem: ExactProblem, further: (problem: ExactProblem) => Expr[]): Decision {
    const { constraints: base, subject } = this.setting;
    const { externs } = subject.target.mmu;
    const fixed = [...base.fixed].map(([name, value]) =>
      is(variable(name, externs.get(name)!.width), value),
    );
    const constraints = [...fixed, ...problem.constraints, ...further(problem)];
    this.last = constraints;
    const result = refine(constraints, problem.encodings, this.oracle);
    return result.verdict === "sat" ? { ...result, problem } : result;
  }
}
