import { expect } from "chai";
import fc from "fast-check";
import { decodeSource } from "../../src/syntax/decode.js";
import { render } from "../../src/syntax/diagnostic.js";
import { declarationsOf, namesOf, read } from "./support.js";

const SAMPLES = {
  nml: `#define W card(16)
    #include "other"
    struct Flags(zero: card(1), carry: card(1))
    shared mem RAM[2**16, #W] /* words */ reg ACC[#W] alias = RAM[0..0]
    label mode NEAR(to: #W) = to<7..0> syntax = format("%d", if to < 3 then 0 else to endif)
    pseudo op twice(a: NEAR) @rev(WIDE) action = {
      if ACC<0> == 1 && a < 4 then ACC = {2}a::RAM[a, 2]<15..8>; #ifdef FAST elif !a then #endif
      else exception("Even"); endif; // odd
    }
    op any = twice | @rev(WIDE) thrice`,
  mmu: `address A(v: 12, k: 1 = 0): v  extern ON = FLAGS<0>
    segment LOW(a: A) = (p: A) range = (0, 0xff) var t: 4; read = { p.v = a.v; }
    register buffer T(a: A) viewof U ways = 2 entry = (t: 8, d: 4) match = t == a.v<11..4>
    function pick(x: 8): 4 var y: 4; { if x > 3 then return x<3..0>; endif; return y; }
    op flush action = { invalidate(T); }
    mmu M(a: A, size: 4) = (d: 8) read = { d = T(a).peek; } write = { T(a) = d; }`,
  pattern: `registers = R(1..5, 7) access write(2) = put directive ".text" ram = (0, 0xfff)
    pattern wait(n: card(8), to: label) {
      let half = n >> 1; global top:
      for i in 0..half do if i < 2 then idle(); endif; endfor;
      go(to); end:
    }`,
};

function* spansIn(node) {
  if (node.span) yield node.span;
  for (const part of Object.values(node)) if (typeof part === "object") yield* spansIn(part);
}

const hasErrorNode = (node) =>
  node.kind === "error" ||
  Object.values(node).some((part) => typeof part === "object" && hasErrorNode(part));

function checkSound(language, text) {
  const { tree, diagnostics, sources } = read(language, { main: text, other: "let N = 1" });
  const fits = ({ file, start, end }) =>
    0 <= start && start <= end && end <= sources.get(file).length;
  expect([...spansIn([tree, diagnostics])].filter((span) => !fits(span))).to.eql([]);
  if (hasErrorNode(tree)) expect(diagnostics).not.to.be.empty;
  for (const each of diagnostics) expect(render(each, sources)).to.match(/^\w+:\d+:\d+: error: /);
}

describe("damaged text", () => {
  const piecesOf = (text) => text.match(/\s+|[#@]?\w+|./g);
  const allPieces = [...new Set(piecesOf(Object.values(SAMPLES).join(" ")))];

  for (const [language, sample] of Object.entries(SAMPLES)) {
    it(`gives a sound tree for every prefix and suffix of ${language}`, () => {
      declarationsOf(language, { main: sample, other: "" });
      for (let cut = 0; cut <= sample.length; cut++) {
        checkSound(language, sample.slice(0, cut));
        checkSound(language, sample.slice(cut));
      }
    });

    it(`gives a sound tree after random edits of ${language}`, () => {
      const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", ...allPieces));
      const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 8 }), (edits) => {
        const pieces = piecesOf(sample);
        for (const [at, count, piece] of edits) pieces.splice(at % pieces.length, count, piece);
        checkSound(language, pieces.join(""));
      });
      fc.assert(property, { seed: 2, numRuns: 500 });
    });
  }

  it("gives a sound tree for random bytes", () => {
    const property = fc.property(fc.uint8Array({ maxLength: 200, size: "max" }), (bytes) =>
      checkSound("nml", decodeSource(bytes)),
    );
    fc.assert(property, { seed: 3, numRuns: 200 });
  });
});

describe("extreme text", () => {
  const wrap = (n, before, core, after = "") => before.repeat(n) + core + after.repeat(n);
  const body = (statements) => `op o() action = { ${statements} }`;
  const shapes = {
    parentheses: (n) => `let X = ${wrap(n, "(", "1", ")")}`,
    calls: (n) => `let X = ${wrap(n, "f(", "1", ")")}`,
    fields: (n) => `let X = ${wrap(n, "a<", "1", " >")}`,
    signs: (n) => `let X = ${wrap(n, "-", "1")}`,
    repetitions: (n) => `let X = ${wrap(n, "{2}", "a")}`,
    sums: (n) => `let X = ${wrap(n, "1 + ", "1")}`,
    comparisons: (n) => `let X = ${wrap(n, "a < ", "1")}`,
    members: (n) => `let X = ${wrap(n, "", "a", ".b")}`,
    "if-expressions": (n) => `let X = ${wrap(n, "if a then ", "1", " else 2 endif")}`,
    "if-statements": (n) => body(wrap(n, "if a then ", "", "endif;")),
  };
  for (const [name, shape] of Object.entries(shapes)) {
    it(`takes 100 nested ${name} and reports 10,000 once`, () => {
      declarationsOf("nml", shape(100));
      const { tree, diagnostics } = read("nml", `${shape(10_000)} let LAST = 1`);
      expect(diagnostics.map((d) => d.code)).to.eql(["too-deep"]);
      expect(namesOf(tree.declarations).at(-1)).to.equal("LAST");
    });
  }

  it("takes the deepest expression within the deepest statement", () => {
    const statement = `x = ${wrap(100, "a[", "1", "]")};`;
    expect(
      declarationsOf("nml", body(wrap(100, "if a then ", statement, "endif;"))),
    ).to.have.length(1);
  });

  it("takes long flat text", () => {
    const [op] = declarationsOf(
      "nml",
      body(`if a then ${"elif a < b then ".repeat(20_000)} endif;`),
    );
    expect(op.attributes[0].value.statements[0].branches).to.have.length(20_001);
  });
});
