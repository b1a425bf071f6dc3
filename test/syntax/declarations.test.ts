import { expect } from "chai";
import { CONTEXTUAL_WORDS } from "../../src/syntax/tokens.js";
import { declarationsOf, namesOf, outline, read } from "./support.js";

const outlined = (language, text, options = {}) => outline(declarationsOf(language, text, options));
const block = (...statements) => ({ kind: "block", statements });

describe("nML declarations", () => {
  it("reads constants, types and storage", () => {
    const storage = { kind: "storage", shared: false };
    const text = `
      let PC = "r[7]"  type F = float(23, 8)  struct S(a: F, b: int(4))
      shared mem m[2**40, card(8)]  var v[type_of(m)]  reg h[F] alias = r[2..5]`;
    expect(outlined("nml", text)).to.eql([
      { kind: "let", name: "PC", value: '"r[7]"' },
      { kind: "type", name: "F", type: "float(23, 8)" },
      {
        kind: "struct",
        name: "S",
        fields: [
          { name: "a", type: "F" },
          { name: "b", type: "int(4)" },
        ],
      },
      { ...storage, storage: "mem", shared: true, name: "m", count: "(2 ** 40)", type: "card(8)" },
      { ...storage, storage: "var", name: "v", type: "type_of(m)" },
      { ...storage, storage: "reg", name: "h", type: "F", alias: "r[2..5]" },
    ]);
  });

  it("reads modes, ops and or-rules with their modifiers", () => {
    const text = `
      label mode L(to: T) = to syntax = ""
      mode G = L | M
      pseudo op exception() action = { undefined; x.init; } image = x.image
      internal op g = and | or`;
    expect(outlined("nml", text)).to.eql([
      {
        kind: "mode",
        name: "L",
        label: true,
        parameters: [{ name: "to", type: "T" }],
        value: "to",
        attributes: [{ name: "syntax", value: '""' }],
      },
      { kind: "or", of: "mode", name: "G", alternatives: ["L", "M"] },
      {
        kind: "op",
        name: "exception",
        modifier: "pseudo",
        parameters: [],
        attributes: [
          {
            name: "action",
            value: block({ kind: "do", expr: "undefined" }, { kind: "do", expr: "x.init" }),
          },
          { name: "image", value: "x.image" },
        ],
      },
      { kind: "or", of: "op", name: "g", modifier: "internal", alternatives: ["and", "or"] },
    ]);
  });

  it("reads conditionals, whose branches may be empty", () => {
    const [op] = outlined("nml", "op o() action = { if a then elif b then c = {2}d; else endif; }");
    const assignment = { kind: "assign", to: "c", value: "({2}d)" };
    const branches = [
      { test: "a", then: [] },
      { test: "b", then: [assignment] },
    ];
    expect(op.attributes[0].value).to.eql(block({ kind: "if", branches, otherwise: [] }));
  });

  it("shares attributes among consecutive op heads only", () => {
    const text = `
      op a() op b() @rev(OFF) op c() image = "1"
      op d() @rev(OFF) image = "2" op e() image = "3"
      op f() op g = a | b op h() image = "4"`;
    const images = outlined("nml", text).map((op) => op.name + (op.attributes?.[0]?.value ?? ""));
    expect(images).to.eql(['a"1"', 'b"1"', "d", 'e"3"', "f", "g", 'h"4"']);
  });

  it("drops what an inactive revision marks", () => {
    const text = `@rev(B) let X = 1  op g = @rev(B) p | @rev(A) q | r
      @rev(A) op o() @rev(A) syntax = "a" @rev(B) syntax = "b" @rev(B) op p()`;
    const options = { revisions: new Set(["A"]) };
    const [rule, op, ...rest] = outlined("nml", text, options);
    expect(rule.alternatives).to.eql(["q", "r"]);
    expect(op.attributes).to.eql([{ name: "syntax", value: '"a"' }]);
    expect(rest).to.eql([]);
    const dropped = read("nml", text, options).tree.revisionMarks.filter((mark) => !mark.active);
    expect(dropped.map(({ span }) => text.slice(span.start, span.end))).to.eql([
      "@rev(B) let X = 1",
      "@rev(B) p",
      '@rev(B) syntax = "b"',
      "@rev(B) op p()",
    ]);
  });
});

describe("MMU declarations", () => {
  const va = { name: "va", type: "VA" };

  it("reads each form of address", () => {
    expect(outlined("mmu", "address A (64) address B(S): c.v address C(v: 32, k: 2 = 1)")).to.eql([
      { kind: "address", name: "A", type: "64", valuePath: [] },
      { kind: "address", name: "B", type: "S", valuePath: ["c", "v"] },
      {
        kind: "address",
        name: "C",
        valuePath: [],
        fields: [
          { name: "v", type: "32" },
          { name: "k", type: "2", initial: "1" },
        ],
      },
    ]);
  });

  it("reads segments with and without a result", () => {
    const text = `segment A (va: VA) range = (0, 9)
      segment B(va: VA) = (pa: PA) range = (10, 19) var t: T.entry; read = {}`;
    expect(outlined("mmu", text)).to.eql([
      {
        kind: "segment",
        name: "A",
        parameter: va,
        range: { from: "0", to: "9" },
        variables: [],
        attributes: [],
      },
      {
        kind: "segment",
        name: "B",
        parameter: va,
        result: { name: "pa", type: "PA" },
        range: { from: "10", to: "19" },
        variables: [{ name: "t", type: "T.entry" }],
        attributes: [{ name: "read", value: block() }],
      },
    ]);
  });

  it("reads buffers, and tells a policy from the modifier after it", () => {
    const text = `
      register buffer R(va: VA) viewof J entry = (tag: 2) tag = va<3> @rev(X) ways = 2 policy = NONE
      memory buffer T(va: VA) policy = P | WB next = if N == 1 then L2 else memory endif`;
    expect(outlined("mmu", text)).to.eql([
      {
        kind: "buffer",
        name: "R",
        modifier: "register",
        parameter: va,
        viewOf: "J",
        properties: [
          { kind: "entry", fields: [{ name: "tag", type: "2" }] },
          { kind: "tag", value: "va<3>" },
          { kind: "policy", value: "NONE" },
        ],
      },
      {
        kind: "buffer",
        name: "T",
        modifier: "memory",
        parameter: va,
        properties: [
          { kind: "policy", value: "(P | WB)" },
          { kind: "next", value: "(if (N == 1) then L2 else memory endif)" },
        ],
      },
    ]);
  });

  it("reads externs, functions, ops and the unit", () => {
    const text = `
      extern E = index<7..0>
      function f(type: 8): 8 var t: 8; { B(t).peek = 1; return (t); return; }
      op fence action = { invalidate(B, a == 1); }
      op ld(va: VA) var t: 1; init = {}
      op none()
      mmu U(va: VA, size: 4) = (data: 64)
      mmu MEM (va: VA)`;
    const [t, bare] = [
      { name: "t", type: "8" },
      { variables: [], attributes: [] },
    ];
    expect(outlined("mmu", text)).to.eql([
      { kind: "extern", name: "E", value: "index<7..0>" },
      {
        kind: "function",
        name: "f",
        parameters: [{ name: "type", type: "8" }],
        result: "8",
        variables: [t],
        body: block(
          { kind: "assign", to: "B(t).peek", value: "1" },
          { kind: "return", value: "t" },
          { kind: "return" },
        ),
      },
      {
        kind: "op",
        name: "fence",
        variables: [],
        attributes: [
          { name: "action", value: block({ kind: "do", expr: "invalidate(B, (a == 1))" }) },
        ],
      },
      {
        kind: "op",
        name: "ld",
        parameter: va,
        variables: [{ ...t, type: "1" }],
        attributes: [{ name: "init", value: block() }],
      },
      { kind: "op", name: "none", ...bare },
      {
        kind: "mmu",
        name: "U",
        parameter: va,
        size: { name: "size", type: "4" },
        result: { name: "data", type: "64" },
        ...bare,
      },
      { kind: "mmu", name: "MEM", parameter: va, ...bare },
    ]);
  });
});

describe("pattern declarations", () => {
  it("reads settings", () => {
    const text = `registers = REG(2..15, 24)  access read(1) = lb | lbu  directive ".set noat"
      ram = (0, 99)  uncached = (50, 99)  let QEMU = "qemu"`;
    expect(outlined("pattern", text)).to.eql([
      {
        kind: "registers",
        mode: "REG",
        ranges: [
          { from: "2", to: "15" },
          { from: "24", to: "24" },
        ],
      },
      { kind: "access", direction: "read", size: "1", ops: ["lb", "lbu"] },
      { kind: "directive", text: ".set noat" },
      { kind: "ram", from: "0", to: "99" },
      { kind: "uncached", from: "50", to: "99" },
      { kind: "let", name: "QEMU", value: '"qemu"' },
    ]);
  });

  it("takes 'type' as a parameter's name as well as a keyword", () => {
    const text = "type T = card(2) pattern place_B(type: T) { put(type); }";
    expect(namesOf(declarationsOf("pattern", text))).to.eql(["T", "place_B"]);
  });

  it("reads labels, lets and loops", () => {
    const text = `pattern p(to: label) {
      global _start: let ram = 1; for i in 0..n<3> do again: nop(); endfor; done: }`;
    const label = (name, global = false) => ({ kind: "label", name, global });
    expect(outlined("pattern", text)[0]).to.eql({
      kind: "pattern",
      name: "p",
      parameters: [{ name: "to", type: "label" }],
      body: block(
        label("_start", true),
        { kind: "let", name: "ram", value: "1" },
        {
          kind: "for",
          name: "i",
          from: "0",
          to: "n<3>",
          body: [label("again"), { kind: "do", expr: "nop()" }],
        },
        label("done"),
      ),
    });
  });
});

describe("contextual words", () => {
  const words = Object.values(CONTEXTUAL_WORDS).flat();
  const uses = {
    nml: (w) => `op ${w}(${w}: ${w}) ${w} = { ${w} = ${w}; ${w}; } op g = ${w} | ${w}`,
    mmu: (w) => `function ${w}(${w}: ${w}) var ${w}: 1; { ${w}.a = ${w}; } let g = ${w}`,
    pattern: (w) =>
      `pattern ${w}(${w}: T) { for ${w} in ${w}..${w} do ${w}: ${w}(${w}); endfor; } let g = ${w}`,
  };
  for (const [language, use] of Object.entries(uses)) {
    it(`are ordinary names in ${language}`, () => {
      for (const word of words.filter((w) => language !== "mmu" || w !== "return")) {
        expect(namesOf(declarationsOf(language, use(word)))).to.eql([word, "g"]);
      }
    });
  }
});
