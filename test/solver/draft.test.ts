import { expect } from "chai";
import * as ir from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { Random } from "../../src/ir/random.js";
import { Solver, type Draft } from "../../src/solver/solver.js";
import { OPERATORS, randomConditions } from "./terms.js";

const [x, y] = ["x", "y"].map((name) => ir.variable(name, 8));
const is = (e, value) => ir.equal(e, ir.constant(value, e.width));
const stage = (constraints, preferences = []) => ({ constraints, preferences });

describe("a draft", () => {
  it("satisfies every stage, and judges any condition by its own values", () => {
    const widths = { a: 6, b: 6, c: 4, d: 3 };
    const solver = new Solver();
    let solved = 0;
    for (let round = 0; round < 300; round++) {
      const random = new Random(`stages ${round}`);
      const conditions = randomConditions(random, widths, OPERATORS, 8);
      const stages = [0, 1, 2].map((k) => stage([conditions[k]], [conditions[3 + k]]));
      const draft = solver.glance(stages, random);
      if (!draft) continue;
      solved++;
      const claims = conditions.map((condition) => draft.holds(condition));
      const valueOf = (name, width) => draft.valueOf(ir.variable(name, width));
      const truths = conditions.map((condition) => evaluate(condition, valueOf) === 1n);
      expect(claims, `round ${round}`).to.eql(truths);
      expect(truths.slice(0, 3), `round ${round}`).to.eql([true, true, true]);
      expect(conditions.filter((e, i) => draft.keeps(e) && !truths[i])).to.eql([]);
    }
    expect(solved).to.be.above(60);
  });

  it("keeps an earlier stage's preference against a later one's", () => {
    const stages = [stage([], [is(x, 7)]), stage([ir.equal(x, y)], [is(y, 9)])];
    const draft = new Solver().draft(stages, new Random("order")) as Draft;
    expect([draft.valueOf(x), draft.valueOf(y)]).to.eql([7n, 7n]);
  });

  it("names the stage that has no solution", () => {
    const solve = (...stages) => new Solver().draft(stages, new Random("failure"));
    expect(solve(stage([is(x, 1), is(x, 2)]))).to.eql({ verdict: "unsat", stage: 0 });
    expect(solve(stage([is(x, 1)]), stage([is(x, 2)]))).to.eql({ verdict: "unsat", stage: 1 });
  });

  it("carries Z3's values into the later stages", () => {
    const [root, copy] = ["root", "copy"].map((name) => ir.variable(name, 24));
    const stages = [stage([is(ir.binary("mul", root, root), 9)]), stage([ir.equal(copy, root)])];
    const solver = new Solver();
    const draft = solver.draft(stages, new Random("square")) as Draft;
    expect(solver.statistics.z3Queries).to.equal(1);
    expect(draft.valueOf(copy) ** 2n % 2n ** 24n).to.equal(9n);
  });

  it("cannot be read after the next query", () => {
    const solver = new Solver();
    const draft = solver.draft([stage([is(x, 1)])], new Random("stale")) as Draft;
    solver.check([is(x, 2)]);
    expect(() => draft.valueOf(x)).to.throw("after the solver's next query");
  });
});
