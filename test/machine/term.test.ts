import { expect } from "chai";
import { binary, constant, ite, variable } from "../../src/ir/build.js";
import { evaluate, mask } from "../../src/ir/evaluate.js";
import type { BinaryOp, Expr } from "../../src/ir/expr.js";
import { Random } from "../../src/ir/random.js";
import { SpecificationError } from "../../src/ir/span.js";
import { compileTerm } from "../../src/machine/term.js";

const WIDTHS = [1, 2, 5, 8, 16, 30, 31, 32, 33, 53, 63, 64, 65, 128, 300];
const OPS = "add sub mul udiv sdiv urem srem pow and or xor shl lshr ashr rotl rotr".split(" ");
const NAMES = WIDTHS.flatMap((width) => [`a${width}`, `b${width}`]);

function edgy(random: Random, width: number) {
  const sign = 1n << BigInt(width - 1);
  const edges = [0n, 1n, -1n, sign, sign - 1n, BigInt(width), BigInt(random.below(width + 2))];
  return random.below(2) ? random.pick(edges) & mask(width) : random.bits(width);
}

/** Built without the folding constructors, so that every case of the generator is reached. */
function randomExpr(random: Random, width: number, depth: number): Expr {
  const inner = (bits: number) => randomExpr(random, bits, depth - 1);
  const choice = depth <= 0 ? 0 : random.below(10);
  if (choice === 0 && random.below(4) === 0) return constant(edgy(random, width), width);
  if (choice <= 1) {
    const whole = random.pick(WIDTHS.filter((w) => w >= width));
    const of = choice ? inner(whole) : variable(random.pick(["a", "b"]) + whole, whole);
    return { kind: "slice", width, of, lo: random.below(whole - width + 1) };
  }
  const part = 1 + random.below(width - 1);
  if (choice === 2 && width > 1)
    return { kind: "concat", width, parts: [inner(part), inner(width - part)] };
  if (choice === 3 && width > 1) return { kind: "signExtend", width, of: inner(part) };
  if (choice === 4) return { kind: "not", width, of: inner(width) };
  if (choice === 5)
    return { kind: "ite", width, test: inner(1), then: inner(width), otherwise: inner(width) };
  if (width === 1 && random.below(4)) {
    const [op, bits] = [random.pick(["eq", "ult", "slt"] as const), random.pick(WIDTHS)];
    return { kind: "compare", width, op, left: inner(bits), right: inner(bits) };
  }
  const op = random.pick(OPS) as BinaryOp;
  let right = inner(width);
  if (/div|rem/.test(op))
    right = ite(
      { kind: "compare", width: 1, op: "eq", left: right, right: constant(0, width) },
      constant(-1, width),
      right,
    );
  return { kind: "binary", width, op, left: inner(width), right };
}

describe("compiled terms", () => {
  it("agree with the evaluator on random expressions", () => {
    const random = new Random("terms");
    for (let round = 0; round < 2500; round++) {
      const e = randomExpr(random, random.pick(WIDTHS), 1 + random.below(3));
      const term = compileTerm(e, NAMES);
      for (let trial = 0; trial < 8; trial++) {
        const values = NAMES.map((name) => edgy(random, Number(name.slice(1))));
        const expected = evaluate(e, (name) => values[NAMES.indexOf(name)]);
        if (term(values) !== expected) expect(term(values), String(term)).to.equal(expected);
      }
    }
  });

  it("look a parameter up by its dotted path", () => {
    const term = compileTerm({ kind: "param", width: 5, path: ["r", "i"] }, ["x", "r.i"]);
    expect(term([1n, 7n])).to.equal(7n);
  });

  it("blame a zero divisor on its span, but only in the arm that is taken", () => {
    const span = { file: "a`\\.nml", start: 3, end: 9 };
    for (const width of [8, 64]) {
      const quotient = binary("udiv", constant(6, width), variable("x", width), span);
      const term = compileTerm(
        ite(variable("c", 1), binary("add", quotient, quotient), constant(1, width)),
        ["c", "x"],
      );
      expect([term([0n, 0n]), term([1n, 2n])]).to.deep.equal([1n, 6n]);
      expect(() => term([1n, 0n]))
        .to.throw(SpecificationError)
        .with.deep.property("span", span);
    }
  });

  it("compute a shared subterm once", () => {
    let e: Expr = variable("x", 128);
    for (let i = 0; i < 100; i++) e = binary("add", e, e);
    expect(compileTerm(e, ["x"])([3n])).to.equal(3n << 100n);
  });
});
