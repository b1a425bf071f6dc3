// Solves a buffer's problem as the engine does, and makes long problems to solve.
import type { BufferProblem, Encoded, KnownSet } from "../../src/generate/exact/buffers/theory.js";
import { constant, differ, equal, not, slice, TRUE, variable } from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import type { Expr } from "../../src/ir/expr.js";
import type { EvictionPolicy } from "../../src/ir/mmu.js";
import { Random } from "../../src/ir/random.js";
import { policyOf } from "../../src/machine/policy.js";
import type { Solver } from "../../src/solver/solver.js";
import { type Access, range, rulesOf, run, setOf } from "./encodings-model.js";

export type Decision =
  | { verdict: "sat"; rounds: number; valueOf: (term: Expr) => bigint }
  | { verdict: "unsat" | "unknown"; rounds: number };

export function decide(solver: Solver, encoded: Encoded, given: readonly Expr[]): Decision {
  const constraints = [...given, ...encoded.constraints];
  const random = new Random("decide");
  for (let rounds = 1; ; rounds++) {
    const solution = solver.solve(constraints, encoded.preferences?.() ?? [], random);
    if (solution.verdict !== "sat") return { verdict: solution.verdict, rounds };
    const known = new WeakMap<Expr, bigint>();
    const valueOf = (term: Expr): bigint => evaluate(term, solution.valueOf, known);
    const lemmas = encoded.lemmas(valueOf);
    if (lemmas.length === 0) return { verdict: "sat", rounds, valueOf };
    constraints.push(...lemmas);
  }
}

export interface Shape {
  readonly policy: EvictionPolicy;
  readonly ways: number;
  readonly accesses: number;
  /** With any, the solver chooses each access's set too. */
  readonly indexBits: number;
  /** Out of 100, how many of the outcomes are given, and how many accesses' lines. */
  readonly outcomes: number;
  readonly relations: number;
  /** Whether one outcome of a reused line is turned into its opposite. */
  readonly spoiled: boolean;
  /** Whether the state at the start is that of the run, with all other sets empty. */
  readonly known?: boolean;
}

export interface Template {
  readonly problem: BufferProblem;
  readonly given: readonly Expr[];
  readonly addresses: readonly Expr[];
}

const TAG_BITS = 31;

/**
 * Describes a random run in one set, in part. Of the accesses whose lines are given, it says only
 * which are equal and which are not; all tags are unknown.
 */
export function templateOf(shape: Shape, seed: number): Template {
  const { policy, ways, indexBits } = shape;
  const random = new Random(`template ${seed}`);
  const lines = range(ways + ways / 2);
  const accesses = range(shape.accesses).map((): Access => ({
    line: random.pick(lines),
    kind: "use",
  }));
  const marks = policy === "PLRU" ? 2 ** (ways - 1) : 0;
  const sets = [setOf(random.shuffled(lines).slice(0, ways), marks)];
  const outcomes = run({ rules: rulesOf(policy, ways), sets }, accesses);

  const addresses = accesses.map((_, i) => variable(`address${i}`, TAG_BITS + indexBits));
  const found = accesses.map((_, i) => variable(`found${i}`, 1));
  const indexOf = (i: number): Expr =>
    indexBits ? slice(addresses[i], 0, indexBits) : constant(0, 1);
  const sameSet = (i: number, j: number): Expr => equal(indexOf(i), indexOf(j));
  const given: Expr[] = [];
  const firsts = new Map<number, number>();
  const reuses: number[] = [];
  accesses.forEach(({ line }, j) => {
    if (random.below(100) >= shape.relations) return;
    const first = firsts.get(line);
    if (first !== undefined) {
      given.push(equal(addresses[first], addresses[j]));
      reuses.push(j);
      return;
    }
    for (const i of firsts.values()) given.push(differ(addresses[i], addresses[j]), sameSet(i, j));
    firsts.set(line, j);
  });
  const spoiled = shape.spoiled ? random.pick(reuses) : undefined;
  found.forEach((bit, j) => {
    if (random.below(100) >= shape.outcomes && j !== spoiled) return;
    given.push((outcomes[j] === "h") === (j !== spoiled) ? bit : not(bit));
  });
  const known: KnownSet = {
    lines: { slots: sets[0].ways.map(() => true), marks: BigInt(marks) },
    has: (i) => equal(indexOf(i), constant(0, indexOf(i).width)),
    holds: (i, position) =>
      equal(addresses[i], constant((1 + position) << indexBits, TAG_BITS + indexBits)),
  };
  const problem: BufferProblem = {
    name: "cache",
    policy: policyOf(policy, ways),
    touches: found.map((bit) => ({ active: TRUE, found: bit, uses: TRUE })),
    sameSet,
    known: shape.known ? [known] : undefined,
    sameLine: (i, j) => equal(addresses[i], addresses[j]),
  };
  return { problem, given, addresses };
}
