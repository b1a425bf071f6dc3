// Decides an exact problem, smallest version first.
import { any } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Verdict } from "../../solver/solver.js";
import { ExactProblem, type Question, type Scope, type Setting } from "./problem.js";
import { externsAre } from "./realise.js";
import { settle, type Decision, type Oracles } from "./refine.js";

export type Found = Decision<ExactProblem> & { readonly verdict: "sat" };

/** More constraints, for each version of a problem. */
type Further = (problem: ExactProblem) => Expr[];

export class Decider {
  /** The whole of the problem that gave the last answer. */
  last: () => readonly Expr[] = () => [];
  private readonly verdicts = new Map<string, Verdict>();

  constructor(
    private readonly setting: Setting,
    private readonly oracles: Oracles,
  ) {}

  /** Asks nothing twice. All questions that have a state must have the same one. */
  verdict(question: Question): Verdict {
    return this.verdicts.get(this.keyOf(question)) ?? this.decide(question).verdict;
  }

  /** With each line on its simplest paths, so that only `sat` is sure. */
  plainVerdict(question: Question): Verdict {
    const key = `plain ${this.keyOf(question)}`;
    if (!this.verdicts.has(key)) this.verdicts.set(key, this.solve(question, "plain").verdict);
    return this.verdicts.get(key)!;
  }

  decide(question: Question, further?: Further): Decision<ExactProblem> {
    const decision = this.byScope(question, further);
    if (!further) this.verdicts.set(this.keyOf(question), decision.verdict);
    return decision;
  }

  private keyOf({ lines, state, cachesAreFree, loads }: Question): string {
    const kept = this.setting.template.lines.map((line) => lines.has(line));
    return JSON.stringify([kept, !state, !cachesAreFree, loads]);
  }

  private byScope(question: Question, further?: Further): Decision<ExactProblem> {
    const plain = this.solve(question, "plain", further);
    if (plain.verdict === "sat" || !plain.problem.narrowed) return plain;
    // Walks through the caches are among what the loose version forgets.
    if (!this.setting.subject.walksUseCaches) {
      const loose = this.solve(question, "loose", further);
      if (loose.verdict === "unsat") return loose;
    }
    return this.preferringCaches(this.solve(question, "whole", further), question, further);
  }

  /** A line that must be translated bypasses the caches only if it has to. */
  private preferringCaches(
    found: Decision<ExactProblem>,
    question: Question,
    further?: Further,
  ): Decision<ExactProblem> {
    if (found.verdict !== "sat") return found;
    const { subject } = this.setting;
    const cached = subject.roles.caches
      .slice(0, 1)
      .flatMap((cache) =>
        found.problem.actors
          .filter(({ kind }) => kind.members.some((member) => subject.isCached(member)))
          .map((actor) => any([actor.faults, actor.uses(cache)])),
      );
    if (cached.every((condition) => found.valueOf(condition) === 1n)) return found;
    const { last } = this;
    const better = this.solve(question, "whole", (problem) => [
      ...(further?.(problem) ?? []),
      ...cached,
    ]);
    if (better.verdict === "sat") return better;
    this.last = last;
    return found;
  }

  private solve(question: Question, scope: Scope, further?: Further): Decision<ExactProblem> {
    const { setting } = this;
    const pose = (eager: boolean): ExactProblem =>
      new ExactProblem(setting, question, scope, eager);
    const termsOf = (problem: ExactProblem): Expr[] => [
      ...externsAre(setting.subject, setting.fixed),
      ...problem.constraints,
      ...(further?.(problem) ?? []),
    ];
    this.last = () => termsOf(pose(true));
    const hits = ({ caches }: ExactProblem): Expr[] => (question.thrifty ? caches.hits : []);
    return settle(this.oracles, pose, termsOf, hits);
  }
}
