import { expect } from "chai";
import fc from "fast-check";
import { Random } from "../../src/ir/random.js";
import { TextBuffer } from "../../src/machine/runtime/text-buffer.js";
import { writeClaims } from "../../src/output/claims.js";
import { padProgram, writeHexImage } from "../../src/output/images.js";
import { writeJunit } from "../../src/output/junit.js";
import { renderSummary } from "../../src/output/summary-text.js";
import { writeAssembly } from "../support/assembly.js";
import { CASE, OUTCOME, ProgramBuilder } from "./programs.js";

describe("assembly text", () => {
  it("is laid out for reading", () => {
    const program = new ProgramBuilder(0n)
      .label("_start")
      .op("ld x1, 0(x2)", 0)
      .comment("Case 1", true)
      .comment("two\nlines")
      .label("local", false)
      .op("sfence.vma x0", 0)
      .op("nop", 0)
      .op("{ nop | nop }", 0)
      .data("FAIL \0\0\0")
      .data([1, 255])
      .build();
    expect(
      writeAssembly(program, { comment: "//", directives: [".set noat"] }, ["Title"]),
    ).to.equal(
      `// Title

    .set    noat
    .text

_start:
    ld      x1, 0(x2)

    // Case 1
    // two lines
local:
    sfence.vma x0
    nop
    { nop | nop }
    .asciz  "FAIL "
    .zero   2
    .byte   0x01, 0xff

    .globl  _start
`,
    );
  });

  it("is the same whether or not a line is copied as bytes", () => {
    const random = new Random("lines");
    const pieces = [
      "a",
      "ld",
      "sfence.",
      " ",
      " ",
      ", ",
      "{",
      "~",
      "\t",
      "\n",
      "\x7f",
      "é",
      "\u2028",
    ];
    const texts = Array.from({ length: 2000 }, () =>
      Array.from({ length: random.below(7) }, () => random.pick(pieces)).join(""),
    );
    // A space at the end is dropped, but only after the text has become a string.
    const [copied, made] = ["", " "].map((end) => {
      const builder = new ProgramBuilder(0n);
      texts.forEach((text, i) => builder.op(text + end, 0).comment(text + end, i % 2 === 0));
      return writeAssembly(builder.build(), { comment: "#", directives: [] }, []);
    });
    expect(copied).to.equal(made);
  });
});

describe("a text buffer", () => {
  it("writes numbers as JavaScript does, while it grows", () => {
    const random = new Random("digits");
    const values = [0n, 9n, 10n, 2n ** 31n - 1n, 2n ** 31n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 64n];
    for (let width = 1; width < 70; width++) values.push(random.bits(width));
    const out = new TextBuffer(1);
    const expected = values.map((value) => {
      const word = Number(BigInt.asUintN(32, value));
      out
        .address(value)
        .put(" é ")
        .decimal(word)
        .put(" ")
        .decimal(word | 0)
        .put(" ")
        .hex(word);
      return `0x${value.toString(16)} é ${word} ${word | 0} ${word.toString(16)}`;
    });
    expect(out.toString()).to.equal(expected.join(""));
  });
});

describe("memory images", () => {
  const bytes = Uint8Array.of(1, 2, 3, 4, 0xab);

  it("hold a word a line, in the target's byte order", () => {
    expect(writeHexImage(bytes, 32, false)).to.equal("04030201\n000000ab\n");
    expect(writeHexImage(bytes, 32, true)).to.equal("01020304\nab000000\n");
    expect(writeHexImage(bytes, 8, false)).to.equal("01\n02\n03\n04\nab\n");
  });

  it("are padded, but never past the budget", () => {
    const program = new ProgramBuilder(0n).data(bytes).build();
    expect([16n, 15n].map((most) => padProgram(program, most).bytes.length)).to.deep.equal([16, 5]);
  });
});

describe("claims", () => {
  it("are JSON with a line for each access", () => {
    for (const cases of [[], [CASE, { ...CASE, id: 'a"b', checks: [] }]]) {
      const claims = { format: 1, target: "t", seed: 3, cases };
      const text = Buffer.from(writeClaims(claims)).toString();
      expect(JSON.parse(text)).to.deep.equal(claims);
      expect(text.match(/^ +\{"label".*"exception".*$/gm) ?? []).to.have.length(2 * cases.length);
    }
  });

  it("keep any text and any value", () => {
    const texts = fc.string({ unit: "binary" });
    const property = fc.property(texts, fc.jsonValue(), (id, value) => {
      const cases = [{ ...CASE, id, value, none: undefined, checks: [{ what: id, value }, {}] }];
      const claims = { format: 1, target: id, seed: 3, steps: [{ value }], cases };
      const text = Buffer.from(writeClaims(claims)).toString();
      expect(JSON.parse(text)).to.deep.equal(JSON.parse(JSON.stringify(claims)));
    });
    fc.assert(property, { seed: 1, numRuns: 100, examples: [["date", new Date(0)]] });
  });
});

describe("JUnit XML", () => {
  it("escapes markup and drops what XML cannot hold", () => {
    const failure = { message: 'a "b" <c>', details: "]]> & \x1b\ud800😀" };
    const xml = writeJunit("s&", [
      { name: "p", seconds: 1 },
      { name: "q", seconds: 0.5, failure },
    ]);
    expect(xml)
      .to.contain('<testsuite name="s&amp;" tests="2" failures="1" errors="0" time="1.500">')
      .and.contain(
        '<failure message="a &quot;b&quot; &lt;c&gt;">]]&gt; &amp; \ufffd\ufffd😀</failure>',
      );
  });
});

describe("the closing summary", () => {
  it("gives counts and coverage", () => {
    const missing = [1, 2, 3, 4, 5, 6, 7].map((n) => ({
      id: `r${n}`,
      reason: "not in the sample",
    }));
    const suite = {
      programs: ["a"],
      cases: 1200,
      instructions: 1234567,
      templates: { generated: 1200, infeasible: 3.21e40, undecided: 2 },
      undecided: [{ reason: "needs --start cold", templates: 2 }],
      coverage: {
        situations: { total: 1000, covered: 993, missing },
        conflicts: { DTLB: { TagEqual: 1100 }, L1: { TagEqual: 5, AddrEqual: 7 } },
      },
    };
    expect(renderSummary(suite, "out")).to.equal(
      `Wrote 1,200 cases in 1 program (1,234,567 instructions) to out
  Templates   1,200 generated, about 3.2e40 infeasible, 2 undecided
              2 undecided: needs --start cold
  Situations  993 of 1,000 covered (99%)
              missing r1, r2, r3, r4, r5, and 2 more: not in the sample
  Conflicts         AddrEqual  TagEqual
              DTLB          -     1,100
              L1            7         5
`,
    );
  });

  it("copes with a count that overflowed", () => {
    const templates = { ...OUTCOME.templates, infeasible: Infinity };
    const text = renderSummary({ ...OUTCOME, templates, programs: [], cases: 0 });
    expect(text).to.contain("over 1e308 infeasible");
  });
});
