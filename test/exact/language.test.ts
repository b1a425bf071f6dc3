import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { InputError } from "../../src/cli/errors.js";
import { loadTemplate, registerPrinter } from "../../src/cli/template-file.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { Random } from "../../src/ir/random.js";
import { subterms } from "../../src/ir/terms.js";
import { analyzeTemplate } from "../../src/semantics/template.js";
import { render } from "../../src/syntax/diagnostic.js";
import { virtualHost } from "../../src/syntax/host.js";
import { targetOf, TINY } from "../generate/support.js";
import { tempDir } from "../support/tools.js";

const EXAMPLE = `
REGISTER a : 64; REGISTER b : 64; REGISTER d : 64; CONST c : 12;
first:  LD d, a, c @ l1Miss, l2Hit
        ADD d, d, b
second: SD d, b, 0 @ l1Hit
ASSERT first.pa<11..6> == second.pa<11..6>;
`;

describe("the language of written templates", () => {
  let mips, riscv, tiny;
  before(() => ([mips, riscv, tiny] = ["mips64", "riscv64", TINY].map((name) => targetOf(name))));

  const analysisOf = (text, target, files = {}) =>
    analyzeTemplate("t.tpl", virtualHost({ "t.tpl": text, ...files }), target, {
      printRegister: registerPrinter(target),
    });

  function templateOf(text, target = riscv, files?) {
    const { template, diagnostics, sources } = analysisOf(text, target, files);
    expect(diagnostics.map((d) => render(d, sources))).to.deep.equal([]);
    return template;
  }

  /** Requires exactly the errors marked `[|code:text|]`. */
  function expectErrors(marked, target = riscv) {
    const MARK = /\[\|([\w-]+):([^]*?)\|\]/g;
    const text = marked.replace(MARK, "$2");
    const { template, diagnostics } = analysisOf(text, target);
    expect(
      diagnostics.map(({ code, span }) => `${code}:${text.slice(span.start, span.end)}`),
    ).to.deep.equal([...marked.matchAll(MARK)].map(([, code, inside]) => `${code}:${inside}`));
    expect(template).to.equal(undefined);
    return diagnostics.map((d) => d.message).join("\n");
  }

  const shown = (w) =>
    w.kind === "name" ? w.name : `${w.kind}(${(w.parts ?? [w.of]).map(shown).join(" ")})`;
  const variablesIn = (e) =>
    [...subterms([e])].filter((t) => t.kind === "var").map((v) => `${v.name}:${v.width}`);

  it("reads the manual's example for both architectures", () => {
    for (const [target, offset, pa] of [
      [mips, 0xf800n, 36],
      [riscv, 0x800n, 56],
    ]) {
      const { registers, constants, lines } = templateOf(EXAMPLE, target);
      expect([...registers, ...constants].map((r) => `${r.name}:${r.width}`).join()).to.equal(
        "a:64,b:64,d:64,c:12",
      );
      expect(lines.map((l) => [l.label, l.rule, l.wanted && shown(l.wanted)].join())).to.deep.equal(
        ["first,ld,and(l1Miss l2Hit)", ",add,", "second,sd,l1Hit", ",,"],
      );
      expect(lines[1].operands.map((o) => o.name)).to.deep.equal(["d", "d", "b"]);
      expect(evaluate(lines[0].operands[2].value, () => 0x800n)).to.equal(offset);
      expect(variablesIn(lines[3].test)).to.have.members([`first.pa:${pa}`, `second.pa:${pa}`]);
    }
  });

  it("fixes registers and values", () => {
    const { registers, constants } = templateOf(
      "register a is A0 = -1; Register z IS zero\nREGISTER b : 64 IS 11\nCONST k : 4 = 3\nadd a, b, z",
    );
    expect(registers.map((r) => [r.number, r.value])).to.deep.equal([
      [10n, 2n ** 64n - 1n],
      [0n, undefined],
      [11n, undefined],
    ]);
    expect(constants).to.deep.equal([]);
    expect(templateOf("REGISTER a IS $4\nor a, a, a", mips).registers[0].number).to.equal(4n);
  });

  it("extends an immediate as its parameter is signed or not", () => {
    const { lines } = templateOf(
      "REGISTER a; CONST k : 8 = -2\ndaddiu a, a, k\nori a, a, k\ndaddiu a, a, -(2 ** 15)\nori a, a, 0xffff",
      mips,
    );
    expect(lines.map((l) => l.operands[2].value.value)).to.deep.equal([
      0xfffen,
      0xfen,
      0x8000n,
      0xffffn,
    ]);
  });

  it("joins situations", () => {
    const wanted = (text) => shown(templateOf(`REGISTER a\nld a, a, 0 @ ${text}`).lines[0].wanted);
    expect(wanted("l1Hit OR L1MISS and not l2Hit, normal")).to.equal(
      "or(l1Hit and(L1MISS not(l2Hit) normal))",
    );
    expect(wanted('!(l1Hit || l2Hit) &&\n "loadPageFault"')).to.equal(
      "and(not(or(l1Hit l2Hit)) loadPageFault)",
    );
  });

  it("ends an instruction with its line, unless that cannot end it", () => {
    const { lines } = templateOf(
      `#include "names.inc"
       const:
         and a, a,
           a
           @ normal
       fence.i
       addi a, a, c<3..0>
       or a, a, a; ADDI a, a, #STEP // a comment
       assert a<3..0>
         == const.rs1<3..0>
       assert c == 1`,
      riscv,
      { "names.inc": "REGISTER a\nCONST c : 12\n#define STEP 8" },
    );
    expect(lines.map((l) => l.rule ?? l.kind).join()).to.equal(
      "and,fence_i,addi,or,addi,assertion,assertion",
    );
  });

  it("compares unsigned, but for casts", () => {
    const holds = (test, a) =>
      evaluate(
        templateOf(`REGISTER a; CONST k : 8 = -2\nld a, a\nASSERT ${test};`, tiny).lines[1].test,
        () => a,
      ) === 1n;
    expect(holds("a > 1", 0x80n)).to.equal(true);
    expect(holds("cast(int(8), a) > 1", 0x80n)).to.equal(false);
    expect(holds("cast(int(8), a) < 200", 0x7fn)).to.equal(true);
    expect(holds("cast(int(8), a) > -200", 0x80n)).to.equal(true);
    expect(holds("cast(int(8), a) > cast(int(8), k)", 1n)).to.equal(true);
    expect(holds("cast(int(8), k) < 0 && k > 0 && cast(int(8), k) >> 1 == -1", 0n)).to.equal(true);
    expect(holds("sign_extend(16, a) == 0xff80 && zero_extend(16, a) == 0x80", 0x80n)).to.equal(
      true,
    );
  });

  it("gives a label its addresses, parameters, registers and vars", () => {
    const { lines } = templateOf(
      "ASSERT x.va + x.pa + x.base + x.b + x.address == a\nx: ld a, a\nREGISTER a, b",
      tiny,
    );
    expect(variablesIn(lines[0].test)).to.have.members([
      "x.va:6",
      "x.pa:5",
      "x.base:8",
      "x.b:8",
      "x.address:8",
      "a:8",
    ]);
  });

  it("reports many errors in one run", () => {
    const messages = expectErrors(`
      REGISTER a : [|width-mismatch:32|]; REGISTER b IS 5; REGISTER e IS [|duplicate:t0|]
      REGISTER z IS 0 = [|reserved-register:1|]; REGISTER y IS [|unknown-register:zerro|]
      REGISTER [|duplicate:a|], rs1; REGISTER far IS [|out-of-range:32|]
      CONST wide : 13; CONST [|missing:bare|]; CONST big : 4 = [|out-of-range:16|]
      one: [|unknown-instruction:adddi|] a, a, 1 @ [|unknown-situation:l1Mis|]
      two: add a, a, b
      [|argument-count:add|] a, a
      [|operand-kind:beq|] a, b, two
      ld a, [|wrong-kind:wide|], [|width-mismatch:wide|]
      ld [|unknown-name:q|], a, [|not-immediate:a<11..0>|]
      ld a, a, [|out-of-range:2048|]
      three: ld a, 8[|syntax:(|]a)
      ld a, a, 0 @[|syntax:|]
      ASSERT one.pa == three.pa && [|unknown-name:tow|].pa == 0;
      ASSERT [|no-address:two.pa == 0|];
      ASSERT [|ambiguous-member:two.rs1 == 0|];
      ASSERT two.[|unknown-member:rs3|] == a<[|bit-range:64|]>;
      ASSERT [|wrong-kind:a|];`);
    for (const name of ["zero", "addi", "l1Miss", "two"])
      expect(messages).to.include(`Did you mean '${name}'?`);
    expectErrors("[|missing:|]// nothing\nASSERT 1 == 1;");
    expectErrors("REGISTER a, b, c, d, e, f, g, h, i, j, k, l, [|limit:m|]\nld a, a", tiny);
  });

  it("gives a template or an error for any damaged text", () => {
    const random = new Random("damage");
    const pieces = EXAMPLE.match(/\s+|\w+|./g);
    const texts = Array.from({ length: 150 }, () =>
      pieces
        .map((piece) => (random.below(25) ? piece : random.pick(["", "(", "$", ...pieces])))
        .join(""),
    );
    for (const text of [...texts, `ld @ ${"(".repeat(5000)}`, `ld @ ${"not ".repeat(5000)}`]) {
      const { template, diagnostics } = analysisOf(text, riscv);
      expect(template === undefined, text).to.equal(diagnostics.length > 0);
    }
  });

  it("refuses a file with the position and the line", () => {
    const path = join(tempDir(), "bad.txt");
    expect(() => loadTemplate(path, { target: tiny })).to.throw(
      InputError,
      "there is no such file",
    );
    expect(() => loadTemplate(tempDir(), { target: tiny })).to.throw(
      InputError,
      "it is not a file",
    );
    writeFileSync(path, "REGISTER a\r\nld a, b\r\n");
    expect(() => loadTemplate(path, { target: tiny })).to.throw(
      InputError,
      /bad\.txt:2:7: .*\n 2 \| ld a, b/,
    );
  });
});
