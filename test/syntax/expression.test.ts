import { expect } from "chai";
import fc from "fast-check";
import { parseExpression } from "../../src/syntax/parse.js";
import { childrenOf } from "../../src/syntax/walk.js";
import { declarationsOf, outline, show, shown } from "./support.js";

function groups(cases) {
  for (const [text, grouped = text] of cases) it(text, () => expect(shown(text)).to.equal(grouped));
}

describe("expressions", () => {
  describe("precedence", () =>
    groups([
      ["a || b && c | d ^ e & f == g", "(a || (b && (c | (d ^ (e & (f == g))))))"],
      ["a != b <= c >>> d - e % f ** g", "(a != (b <= (c >>> (d - (e % (f ** g))))))"],
      ["a ** b * c + d << e >= f == g", "((((((a ** b) * c) + d) << e) >= f) == g)"],
      ["a - b - c", "((a - b) - c)"],
      ["2 ** 3 ** 2", "((2 ** 3) ** 2)"],
      ["-2 ** 2", "((-2) ** 2)"],
      ["~-a::b", "(~(-(a::b)))"],
      ["a<7>::a + b<7>::b", "((a<7>::a) + (b<7>::b))"],
      ["{3}x<1..0>::y", "(({3}x<1..0>)::y)"],
      ["if a then 1 elif b then 2 else 3 endif", "(if a then 1 elif b then 2 else 3 endif)"],
    ]));

  describe("literals", () =>
    groups([
      ["017", "17"],
      ["0b101 + 0x1F", "(5 + 31)"],
      ["0x10000000000000001", "18446744073709551617"],
      ["x<0..7>"],
      ["if a == 1then 2 else 3endif", "(if (a == 1) then 2 else 3 endif)"],
      [String.raw`"a\n\\n\d // b"`, String.raw`"a\n\\n\\d // b"`],
    ]));

  describe("suffixes on any operand", () =>
    groups([
      ["r[1].a.b<3>"],
      ["MEM[addr, 4]<7..0>"],
      ["r[2..5]"],
      ["B(x).peek.let"],
      ["o(M(1), p(), 5).action"],
      ["coerce(card(8), x)<3>::f(y)<1..0>", "(coerce(card(8), x)<3>::f(y)<1..0>)"],
      ["(a + b)<3> + 1", "((a + b)<3> + 1)"],
      ["0xf0<7..4>", "240<7..4>"],
    ]));

  describe("a field or less-than", () =>
    groups([
      ["n < K && x<3> == 1", "((n < K) && (x<3> == 1))"],
      ["a < b && c > d", "((a < b) && (c > d))"],
      ["a < b || c > -1", "((a < b) || (c > (-1)))"],
      ["f(a) < b == c > d", "((f(a) < b) == (c > d))"],
      ["a < b | c > 3", "((a < b) | (c > 3))"],
      ["a < b && c >= d", "((a < b) && (c >= d))"],
      ["a < b<3>", "(a < b<3>)"],
      ["a<3> < b<3>", "(a<3> < b<3>)"],
      ["a<3> > b", "(a<3> > b)"],
      ["a < b >> 2", "(a < (b >> 2))"],
      ["f(a < b, c > d)", "f((a < b), (c > d))"],
      ["a < (b > c)", "(a < (b > c))"],
      ["x<i & 3> - 1", "(x<(i & 3)> - 1)"],
      ["x<n >> 1>", "x<(n >> 1)>"],
      ["x<p + 3..p>", "x<(p + 3)..p>"],
      ["x<y<1..0>>"],
      ["x<7..0><3>"],
      ["x<7..0>==3", "(x<7..0> == 3)"],
      ["x<if a < b then 1 else 0 endif>", "x<(if (a < b) then 1 else 0 endif)>"],
      ["if a < b then c > d else e endif", "(if (a < b) then (c > d) else e endif)"],
    ]));

  it("ends a field before the next property or an assignment", () => {
    const [buffer, f] = declarationsOf(
      "mmu",
      "buffer B(a: A) index = (a)<i & 1> match = a<2> < t function f() { x<3>=1; }",
    );
    expect(buffer.properties.map((p) => show(p.value))).to.eql(["a<(i & 1)>", "(a<2> < t)"]);
    expect(outline(f.body.statements)).to.eql([{ kind: "assign", to: "x<3>", value: "1" }]);
  });

  it("gives each node the span of its own text", () => {
    const text = "-a.b[1]::{2}f(x, 3)<4..0> * (c + 1)";
    const spans = (e) => [text.slice(e.span.start, e.span.end), ...childrenOf(e).flatMap(spans)];
    expect(spans(parseExpression(text, "value").tree).join(" ; ")).to.equal(
      `${text} ; -a.b[1]::{2}f(x, 3)<4..0> ; a.b[1]::{2}f(x, 3)<4..0> ; a.b[1] ; a.b ; a ; 1 ; ` +
        "{2}f(x, 3)<4..0> ; 2 ; f(x, 3)<4..0> ; f(x, 3) ; x ; 3 ; 4 ; 0 ; (c + 1) ; c + 1 ; c ; 1",
    );
  });

  it("reads random conditions over fields the same with and without brackets", () => {
    const pair =
      (sign) =>
      ([a, b]) => [`${a[0]} ${sign} ${b[0]}`, `(${a[1]} ${sign} ${b[1]})`];
    const joined = (part, ...signs) =>
      fc.tuple(part, part, fc.constantFrom(...signs)).map(([a, b, sign]) => pair(sign)([a, b]));
    const atoms = ["a", "7", "f(a)", "r[1]", "a<1>", "a<n..0>", "f(a)<2>", "r[i<3>]<n>"];
    const atom = fc.constantFrom(...atoms).map((text) => [text, text]);
    const value = fc.oneof(atom, joined(atom, "+", "-", ">>", "<<", "*"));
    const test = joined(value, "<", ">", "<=", ">=", "==");
    const conjunction = fc.oneof(test, joined(test, "&&"));
    const property = fc.property(joined(conjunction, "||"), ([plain, bracketed]) => {
      expect(shown(plain)).to.equal(bracketed);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it("rejects a lone expression that is empty, incomplete or followed by more", () => {
    const messages = (text) => parseExpression(text, "value").diagnostics.map((d) => d.message);
    const incomplete = ["Expected an expression, but found the end of the text."];
    expect(messages("")).to.eql(incomplete);
    expect(messages("1 +")).to.eql(incomplete);
    expect(messages("1 2")).to.eql(["Expected an operator or the end, but found '2'."]);
  });
});
