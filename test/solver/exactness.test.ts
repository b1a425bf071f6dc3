import { expect } from "chai";
import * as ir from "../../src/ir/build.js";
import type { BinaryOp, Expr } from "../../src/ir/expr.js";
import { Random } from "../../src/ir/random.js";
import { FastPath } from "../../src/solver/fast-path.js";
import { Solver } from "../../src/solver/solver.js";
import { askZ3 } from "../../src/solver/z3.js";
import { BITWISE, everyAssignment, failures, holds, OPERATORS } from "./terms.js";
import { randomConditions, SHIFTS } from "./terms.js";

const NARROW = { a: 3, b: 3, c: 2 };

function againstBruteForce(solver: Solver, ops: BinaryOp[], rounds: number) {
  const every = everyAssignment(NARROW);
  const seen = { sat: 0, unsat: 0, dropped: 0 };
  for (let round = 0; round < rounds; round++) {
    const key = `${ops.join()} ${round}`;
    const random = new Random(key);
    const constraints = randomConditions(random, NARROW, ops, 5 + random.below(6));
    const preferences = constraints.splice(0, 4);
    let left = every.filter((assignment) => constraints.every((e) => holds(e, assignment)));
    const verdict = left.length > 0 ? "sat" : "unsat";
    seen[verdict]++;
    const solution = solver.solve(constraints, preferences, random);
    expect([solver.check(constraints), solution.verdict], key).to.eql([verdict, verdict]);
    if (verdict === "unsat") continue;
    const dropped = preferences.flatMap((preference, i) => {
      const keeping = left.filter((assignment) => holds(preference, assignment));
      if (keeping.length === 0) return [i];
      left = keeping;
      return [];
    });
    seen.dropped += dropped.length;
    expect(failures(constraints, solution, NARROW), key).to.eql([]);
    expect(failures(preferences, solution, NARROW), key).to.eql(dropped);
  }
  for (const count of Object.values(seen)) expect(count).to.be.above(rounds / 5);
}

describe("the solver's verdicts, solutions and preferences", () => {
  const withoutZ3: Record<string, BinaryOp[]> = {
    "fields and comparisons": [],
    "bitwise operators": BITWISE,
    "shifts and rotations": SHIFTS,
    "sums and differences": ["add", "sub"],
  };
  for (const [name, ops] of Object.entries(withoutZ3)) {
    it(`equal brute force on ${name}, without Z3`, () => {
      const solver = new Solver();
      againstBruteForce(solver, ops, 200);
      expect(solver.statistics).to.eql({ queries: 400, z3Queries: 0 });
    });
  }

  it("equal brute force on all operators", () => {
    againstBruteForce(new Solver(), OPERATORS, 200);
  });

  it("come from Z3 where guessing cannot find them", () => {
    const x = ir.variable("x", 24);
    const is = (e: Expr, value: number) => ir.equal(e, ir.constant(value, e.width));
    const square = is(ir.binary("mul", x, x), 1234567 ** 2 % 2 ** 24);
    const preferences = [is(ir.slice(x, 0, 1), 0), is(x, 1234567), is(x, 2 ** 24 - 1234567)];
    const solver = new Solver();
    const solution = solver.solve([square], preferences.slice(0, 1), new Random("root"));
    expect(failures([square, preferences[0]], solution, { x: 24 })).to.eql([1]);
    const hard = is(ir.binary("mul", x, x), 3);
    const greedy = solver.solve([square], [hard, ...preferences], new Random("root"));
    expect(failures([square, hard, ...preferences], greedy, { x: 24 })).to.eql([1, 2, 4]);
    expect(solver.check([hard])).to.equal("unsat");
    expect(solver.statistics.z3Queries).to.be.above(2);
  });

  it("equal brute force on clauses that need a deep search", () => {
    const fastPath = new FastPath();
    const bits = Array.from({ length: 10 }, (_, i) => ir.slice(ir.variable("x", 10), i, 1));
    const every = everyAssignment({ x: 10 });
    const verdicts = new Set<string>();
    for (let round = 0; round < 60; round++) {
      const random = new Random(`clauses ${round}`);
      const atom = () => {
        const [a, b, c, d] = random.shuffled(bits);
        const e = random.pick([a, ir.equal(a, b), ir.equal(ir.concat([a, b]), ir.concat([c, d]))]);
        return random.below(2) ? e : ir.not(e);
      };
      const clauses = Array.from({ length: 45 }, () => ir.any([atom(), atom(), atom()]));
      const solution = fastPath.solve(clauses, [], random);
      const possible = every.some((assignment) => clauses.every((e) => holds(e, assignment)));
      expect(solution.verdict, `round ${round}`).to.equal(possible ? "sat" : "unsat");
      if (possible) expect(failures(clauses, solution, { x: 10 })).to.eql([]);
      verdicts.add(solution.verdict);
    }
    expect(verdicts.size).to.equal(2);
  });

  it("equal Z3's on wide variables", () => {
    const widths = { a: 64, b: 64, c: 40, d: 70 };
    const fastPath = new FastPath();
    const seen = { sat: 0, unsat: 0, unknown: 0 };
    for (let round = 0; round < 40; round++) {
      const random = new Random(`wide ${round}`);
      const constraints = randomConditions(random, widths, BITWISE, 4 + random.below(8));
      const solution = fastPath.solve(constraints, [], random);
      seen[solution.verdict]++;
      expect(solution.verdict, `round ${round}`).to.equal(askZ3(constraints).verdict);
      if (solution.verdict === "sat") expect(failures(constraints, solution, widths)).to.eql([]);
    }
    expect(Math.min(seen.sat, seen.unsat)).to.be.above(5);
  });
});
