import { constant, equal } from "../ir/build.js";
import { evaluate } from "../ir/evaluate.js";
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import { unknownsIn } from "../ir/terms.js";
import { FastPath } from "./fast-path.js";
import type { Draft, Solution, Stage, Verdict } from "./solution.js";
import { askZ3 } from "./z3.js";

export type { Draft, Solution, Stage, Verdict };

/** Past this many formulas and bits, compiled terms are forgotten. No answer changes by that. */
const CACHE_SIZE = 400_000;

/** So many preferences are worth a query each, with Z3 if need be. */
const FEW_PREFERENCES = 4;

/** Most problems that have a solution take far fewer steps. */
const GLANCE_STEPS = 60_000;

/** The first stage for which no solution was found. Only the first stage's "unsat" is a proof. */
export interface Failure {
  readonly verdict: "unsat" | "unknown";
  readonly stage: number;
}

type Values = (name: string, width: number) => bigint;

/**
 * Decides conditions over variables, which are identified by name. An answer depends only on the
 * arguments, never on earlier queries. Keep one solver, and reuse terms: each is compiled once.
 */
export class Solver {
  readonly statistics = { queries: 0, z3Queries: 0 };
  private fastPath = new FastPath();

  /** `limit` bounds each query that goes to Z3. */
  constructor(private readonly limit?: number) {}

  check(constraints: readonly Expr[]): Verdict {
    this.begin();
    const verdict = this.fastPath.check(constraints);
    return verdict === "unknown" ? this.z3(constraints).verdict : verdict;
  }

  /** Whether the fast path alone shows that there is no solution. */
  refutesAtOnce(constraints: readonly Expr[]): boolean {
    this.begin();
    return this.fastPath.check(constraints, GLANCE_STEPS) === "unsat";
  }

  /** A random solution. Preferences are kept greedily, in order, as far as that is cheap. */
  solve(constraints: readonly Expr[], preferences: readonly Expr[], random: Random): Solution {
    this.begin();
    // Many preferences together can use up the steps, and the later ones are the first to go.
    for (let kept = preferences.length; kept > FEW_PREFERENCES; kept >>= 1) {
      const quick = this.fastPath.solve(constraints, preferences.slice(0, kept), random);
      if (quick.verdict !== "unknown") return quick;
    }
    return this.thorough(constraints, preferences.slice(0, FEW_PREFERENCES), random);
  }

  /** A random solution of all the stages, to be read before the next query. */
  draft(stages: readonly Stage[], random: Random): Draft | Failure {
    this.begin();
    return this.fastPath.draft(stages, random) ?? this.pieced(stages, random);
  }

  /** What `draft` would give, if that takes little search. */
  glance(stages: readonly Stage[], random: Random): Draft | undefined {
    this.begin();
    return this.fastPath.draft(stages, random, GLANCE_STEPS);
  }

  /** Solves each stage by itself, with the values that those before it gave their unknowns. */
  private pieced(stages: readonly Stage[], random: Random): Draft | Failure {
    const owners = new Map<string, Values>();
    let first: Values | undefined;
    for (const [stage, { constraints, preferences }] of stages.entries()) {
      const unknowns = [...constraints, ...preferences].flatMap(unknownsIn);
      const pins = [...new Map(unknowns.map((e) => [e.name, e])).values()]
        .filter(({ name }) => owners.has(name))
        .map((e) => equal(e, constant(owners.get(e.name)!(e.name, e.width), e.width)));
      const solution = this.solve([...pins, ...constraints], preferences, random);
      if (solution.verdict !== "sat") return { verdict: solution.verdict, stage };
      first ??= solution.valueOf;
      for (const { name } of unknowns) if (!owners.has(name)) owners.set(name, solution.valueOf);
    }
    const valueOf = (term: Expr): bigint =>
      evaluate(term, (name, width) => (owners.get(name) ?? first!)(name, width));
    const holds = (condition: Expr): boolean => valueOf(condition) === 1n;
    return { valueOf, holds, keeps: () => false };
  }

  private thorough(
    constraints: readonly Expr[],
    preferences: readonly Expr[],
    random: Random,
  ): Solution {
    if (preferences.length === 0) return this.satisfy(constraints, random);
    const quick = this.fastPath.solve(constraints, preferences, random);
    if (quick.verdict !== "unknown") return quick;
    let best = this.satisfy(constraints, random);
    if (best.verdict !== "sat") return best;
    const kept = [...constraints];
    for (const preference of preferences) {
      const better = this.satisfy([...kept, preference], random);
      if (better.verdict !== "sat") continue;
      kept.push(preference);
      best = better;
    }
    return best;
  }

  private begin(): void {
    this.statistics.queries++;
    if (this.fastPath.size > CACHE_SIZE) this.fastPath = new FastPath();
  }

  private satisfy(constraints: readonly Expr[], random: Random): Solution {
    const quick = this.fastPath.solve(constraints, [], random);
    return quick.verdict === "unknown" ? this.z3(constraints, random) : quick;
  }

  private z3(constraints: readonly Expr[], random?: Random): Solution {
    this.statistics.z3Queries++;
    return askZ3(constraints, random, this.limit);
  }
}
