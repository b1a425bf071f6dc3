import { expect } from "chai";
import * as ir from "../../src/ir/build.js";
import type { Expr } from "../../src/ir/expr.js";
import { Random } from "../../src/ir/random.js";
import { Solver, type Solution } from "../../src/solver/solver.js";
import { Accesses } from "./accesses.js";
import { failures, OPERATORS, randomConditions, valueIn, type Widths } from "./terms.js";

const WIDTHS = { x: 64, y: 64, z: 64, n: 5, wide: 600 };
const [x, y, z, n, wide] = Object.entries(WIDTHS).map(([name, width]) => ir.variable(name, width));
const number = (value: number | bigint) => ir.constant(value, 64);
const is = (e: Expr, value: number | bigint) => ir.equal(e, ir.constant(value, e.width));

describe("the fast path", () => {
  const hashed = (e: Expr) => ir.binary("xor", ir.slice(e, 5, 7), ir.slice(e, 12, 7));
  const line = (e: Expr) => ir.slice(e, 5, 59);
  const third = (e: Expr) => ir.binary("urem", ir.binary("lshr", e, number(5)), number(3));
  const masked = (e: Expr) => ir.binary("and", e, ir.not(z));
  const page = (e: Expr) => ir.binary("lshr", e, ir.resize(n, 64));
  const next = (e: Expr) => ir.binary("add", e, number(24));
  const pair = (part: (e: Expr) => Expr) => ir.equal(part(x), part(y));
  const half = ir.ite(ir.slice(x, 12, 1), ir.slice(wide, 500, 64), ir.slice(wide, 100, 64));

  const cases: Record<string, [Expr[], "sat" | "unsat"]> = {
    "two lines in a hashed set": [[pair(hashed), ir.not(pair(line))], "sat"],
    "one line in two hashed sets": [[ir.not(pair(hashed)), pair(line)], "unsat"],
    "two lines in one set of three": [[pair(third), ir.not(pair(line)), is(third(x), 2)], "sat"],
    "one line in two sets of three": [[ir.not(pair(third)), pair(line)], "unsat"],
    "a fourth set of three": [[is(third(x), 3)], "unsat"],
    "a match under a variable mask": [[pair(masked), ir.differ(x, y)], "sat"],
    "equal addresses that a mask tells apart": [[ir.not(pair(masked)), ir.equal(x, y)], "unsat"],
    "one page of variable size": [[pair(page), ir.not(pair(line))], "sat"],
    "one address in two pages of variable size": [[ir.not(pair(page)), ir.equal(x, y)], "unsat"],
    "an offset that crosses a line": [[ir.equal(y, next(x)), ir.not(pair(line))], "sat"],
    "an offset that changes nothing": [[ir.equal(x, next(x))], "unsat"],
    "a half of a wide entry": [[ir.equal(half, y), ir.within(y, 1000n, 1999n)], "sat"],
    "ranges that overlap": [[ir.within(x, 1000n, 2000n), ir.within(x, 2000n, 9999n)], "sat"],
    "ranges that do not": [[ir.within(x, 1000n, 1999n), ir.within(x, 2000n, 9999n)], "unsat"],
  };
  for (const [name, [constraints, verdict]] of Object.entries(cases)) {
    it(`decides ${name}`, () => {
      const solver = new Solver();
      expect(solver.check(constraints)).to.equal(verdict);
      for (let round = 0; round < 5; round++) {
        const solution = solver.solve(constraints, [], new Random(`${name} ${round}`));
        expect(solution.verdict).to.equal(verdict);
        if (verdict === "sat") expect(failures(constraints, solution, WIDTHS)).to.eql([]);
      }
      expect(solver.statistics.z3Queries).to.equal(0);
    });
  }

  it("decides trees of paths that share their tables", () => {
    const [solver, accesses] = [new Solver(), new Accesses()];
    const seen = { sat: 0, unsat: 0, unknown: 0 };
    for (let round = 0; round < 100; round++) {
      const random = new Random(`accesses ${round}`);
      const query = accesses.query(2 + (round % 5), random);
      const solution = solver.solve(query, [], random);
      seen[solution.verdict]++;
      if (solution.verdict === "sat") expect(failures(query, solution, accesses.widths)).to.eql([]);
    }
    expect(Math.min(seen.sat, seen.unsat)).to.be.above(20);
    expect(solver.statistics.z3Queries).to.equal(0);
  });

  it("finds a clash of two accesses behind many that have no part in it", () => {
    const [solver, accesses] = [new Solver(), new Accesses()];
    const query = [
      ...Array.from({ length: 12 }, (_, i) => accesses.paths(i, false)),
      ...accesses.tables(12),
      accesses.same("va", 10, 11, 12, 52),
      accesses.same("pa", 10, 11, 12, 44, false),
    ];
    expect(solver.check(query.slice(0, -1))).to.equal("sat");
    expect(solver.check(query)).to.equal("unsat");
    expect(solver.statistics.z3Queries).to.equal(0);
  });

  it("makes progress when a required disjunction recurs in the arms of another", () => {
    const sized = ir.any([1, 2, 4].map((size) => is(n, size)));
    const inner = ir.any([5, 6].map((value) => ir.all([sized, is(y, value)])));
    const arms = [0, 3, 7, 4].map((size) => ir.all([is(n, size), is(x, size)]));
    const solver = new Solver();
    for (let round = 0; round < 20; round++) {
      const solution = solver.solve([ir.any(arms), inner, sized], [], new Random(`${round}`));
      expect(valueIn(solution, "x", 64)).to.equal(4n);
    }
    const hidden = [0, 3, 7].map((size) =>
      ir.any([8, 9].map((v) => ir.all([is(n, size), is(z, v)]))),
    );
    const nested = ir.any(hidden.map((choice, i) => ir.all([is(x, i), choice])));
    expect(solver.check([nested, inner, sized])).to.equal("unsat");
    expect(solver.statistics.z3Queries).to.equal(0);
  });

  it("takes chains longer than the call stack is deep", () => {
    const field = ir.variable("field", 16);
    const values = Array.from({ length: 20_000 }, (_, value) => is(field, value));
    const solver = new Solver();
    const last = [ir.any(values), ir.all(values.slice(0, -1).map(ir.not))];
    expect(valueIn(solver.solve(last, [], new Random("chain")), "field", 16)).to.equal(19_999n);
  });

  it("refuses what is not a term", () => {
    const parameter: Expr = { kind: "param", width: 1, path: ["p"] };
    expect(() => new Solver().check([parameter])).to.throw("The solver takes no param.");
    expect(() => new Solver().check([x])).to.throw("A condition is 1 bit wide, not 64.");
  });
});

describe("a random solution", () => {
  const ROUNDS = 600;
  const sample = (constraints: Expr[]) => {
    const solver = new Solver();
    return Array.from({ length: ROUNDS }, (_, i) =>
      solver.solve(constraints, [], new Random(`${i}`)),
    );
  };
  const share = (solutions: Solution[], test: (solution: Solution) => boolean) =>
    solutions.filter(test).length / solutions.length;
  const valuesOf = (solution: Solution, widths: Widths) =>
    solution.verdict === "sat"
      ? Object.entries(widths).map(([name, width]) => solution.valueOf(name, width))
      : solution.verdict;

  it("has uniform free bits, whether joined, compared, unmentioned or of an unknown name", () => {
    const solutions = sample([
      ir.equal(ir.slice(x, 0, 20), ir.slice(y, 30, 20)),
      ir.differ(ir.slice(x, 20, 2), ir.slice(y, 0, 2)),
      ir.differ(x, y),
    ]);
    for (const name of ["x", "y", "stranger"]) {
      const values = solutions.map((solution) => valueIn(solution, name, 64));
      for (let bit = 0n; bit < 64n; bit++) {
        const ones = values.filter((value) => (value >> bit) & 1n).length;
        expect(ones / ROUNDS, `${name}<${bit}>`).to.be.closeTo(0.5, 0.09);
      }
    }
  });

  it("takes each alternative equally often", () => {
    const options = [5n, 77n, 1n << 40n];
    const solutions = sample([ir.any(options.map((value) => is(x, value)))]);
    for (const value of options) {
      expect(share(solutions, (s) => valueIn(s, "x", 64) === value)).to.be.closeTo(1 / 3, 0.08);
    }
  });

  it("stays as it is, whatever is asked first and whatever the solver does next", () => {
    const solver = new Solver();
    const solve = () => solver.solve([is(ir.slice(x, 8, 4), 9)], [], new Random("stable"));
    const expected = valuesOf(solve(), { x: 64, y: 64 });
    const solution = solve();
    solver.check([is(x, 0), is(y, 0)]);
    const backwards = ["y", "x"].map((name) => valueIn(solution, name, 64));
    expect(backwards.reverse()).to.eql(expected);
  });

  it("depends neither on earlier queries nor on which terms are one object", () => {
    const widths = { a: 6, b: 6, c: 4, d: 3 };
    const accesses = new Accesses();
    const queries = Array.from({ length: 60 }, (_, i) => {
      const random = new Random(`history ${i}`);
      const root = ir.variable("root of a square", 24);
      if (i % 20 === 1) {
        return { constraints: [is(ir.binary("mul", root, root), 8 * i + 1)], preferences: [] };
      }
      if (i % 6 === 0) return { constraints: accesses.query(3, random), preferences: [] };
      const constraints = randomConditions(random, widths, OPERATORS, 6);
      return { constraints, preferences: constraints.splice(0, 2) };
    });
    const unshared = <T>(value: T): T => {
      if (Array.isArray(value)) return value.map(unshared) as T;
      if (typeof value !== "object" || value === null) return value;
      return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, unshared(v)])) as T;
    };
    const answer = (solver: Solver, { constraints, preferences }: (typeof queries)[number]) =>
      valuesOf(solver.solve(constraints, preferences, new Random("same")), {
        ...widths,
        ...accesses.widths,
        "root of a square": 24,
      });
    const veteran = new Solver();
    const backwards = queries.toReversed().map((query) => answer(veteran, query));
    expect(queries.map((query) => answer(new Solver(), unshared(query)))).to.eql(
      backwards.reverse(),
    );
    expect(veteran.statistics.z3Queries).to.be.above(0);
  });
});
