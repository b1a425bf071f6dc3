import { expect } from "chai";
import fc from "fast-check";
import { factored } from "../../src/generate/formulas.js";
import { Pairs } from "../../src/generate/pairs.js";
import { holds, inside } from "../../src/generate/regions.js";
import { equal, not, slice, variable } from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { operandsOf, TermTable, variablesOf } from "../../src/ir/terms.js";

const x = variable("x", 6);
const VALUES = Array.from({ length: 64 }, (_, value) => BigInt(value));

describe("the generator's terms", () => {
  it("are inside just the given ranges, even those that the address cannot reach", () => {
    const end = fc.bigInt(0n, 90n);
    const property = fc.property(fc.array(fc.record({ first: end, last: end })), (ranges) => {
      const term = inside(x, ranges);
      const inRanges = VALUES.filter((value) => evaluate(term, () => value) === 1n);
      expect(inRanges).to.deep.equal(VALUES.filter((value) => holds(ranges, value)));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("share their operands too, whichever came first", () => {
    const field = () => equal(slice(variable("x", 6), 1, 2), slice(variable("x", 6), 3, 2));
    for (const order of [
      [field(), not(field())],
      [not(field()), field()],
    ]) {
      const terms = new TermTable();
      expect(order.map((e) => terms.shared(e))).to.deep.equal(order);
      const [plain, negated] = [terms.shared(field()), terms.shared(not(field()))];
      expect(operandsOf(negated)[0]).to.equal(plain);
      const [left, right] = operandsOf(plain).map((operand) => operandsOf(operand)[0]);
      expect(left).to.equal(right);
    }
  });

  it("mean the same when factored", () => {
    const literals = [0, 1, 2, 3].map((i) => slice(x, i, 1)).flatMap((bit) => [bit, not(bit)]);
    const sums = fc.array(fc.array(fc.constantFrom(...literals), { maxLength: 3 }), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.property(sums, sums, fc.nat(), (left, right, dropped) => {
      // A product of two choices, or nearly one.
      const product = left.flatMap((a) => right.map((b) => [...a, ...b]));
      const alternatives = product.filter((_, i) => i === 0 || i !== dropped % 20);
      const term = factored(alternatives);
      for (const value of VALUES.slice(0, 16)) {
        const isTrue = (e: typeof term) => evaluate(e, () => value) === 1n;
        expect(isTrue(term)).to.equal(alternatives.some((all) => all.every(isTrue)));
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it("are the same for a pair of accesses wherever it stands", () => {
    const same = (a: string, b: string) => equal(variable(a, 6), variable(b, 6));
    const terms = new TermTable();
    const pairs = new Pairs((term) => terms.shared(term));
    const chain = [same("a0$va", "a1$va"), same("a1$va", "a12$va"), same("p1$va", "ROOT")];
    const [early, late] = [pairs.between(chain, 0, 1), pairs.between(chain, 1, 12)];
    expect(late[0]).to.equal(early[0]);
    expect(early.map((e) => [...variablesOf(e)].join())).to.deep.equal([
      "a0$va,a1$va",
      "p1$va,ROOT",
    ]);
    expect(late.map((e) => [...variablesOf(e)].join())).to.deep.equal([
      "a0$va,a1$va",
      "p0$va,ROOT",
    ]);
  });
});
