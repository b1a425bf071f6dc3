import { expect } from "chai";
import { situationsOf } from "../../src/coverage/situations.js";
import { analysisOf, expectDiagnostics, specificationOf } from "../support/spec.js";
import { processorOf } from "./support.js";

const elifs = (count, text) =>
  Array.from({ length: count }, (_, i) => `elif ${text(i + 1)}`).join("\n");

describe("the checker", () => {
  it("does not miss what a missing file would have declared", () => {
    expectDiagnostics(
      {
        nml: '[|missing-file:#include "gone"|] reg R[WORD] let N = [|division-by-zero:1 / 0|]',
        mmu: "address A(value: BITS)",
      },
      { BITS: 8 },
    );
    expectDiagnostics({
      nml: "reg R[[|unknown-name:WORD|]]",
      mmu: '[|missing-file:#include "gone"|] let A = B',
    });
  });

  it("takes the first of 20,000 branches that holds", () => {
    const chain = elifs(20_000, (i) => `X <= ${i} then X = ${i + 50_000};`);
    const cpu = processorOf({
      nml: `reg X[card(32)] mode VALUE() = X
        op test(x: card(32)) action = { X = x; if X == 0 then X = 7; ${chain} else X = 9; endif; }`,
    });
    const results = [0, 1, 12_345, 20_000, 20_001].map(
      (x) => (cpu.run("test", x), cpu.read("VALUE")),
    );
    expect(results).to.deep.equal([7n, 50_001n, 62_345n, 70_000n, 9n]);
  });

  it("keeps returns and constant tests in a long chain", () => {
    const chain = elifs(
      100,
      (i) =>
        `${i === 90 ? "1 == 1" : `a.value == ${i}`} then mark("m${i}"); ${i % 2 ? "return;" : ""}`,
    );
    const { mmu } = specificationOf({
      mmu: `address A(value: 8)
        function f(a: A) { if a.value == 0 then return; ${chain} else mark("never"); endif; exception("Even"); }
        mmu U(a: A) = (data: 8) read = { f(a); } write = { }`,
    });
    const reads = situationsOf(mmu).filter(({ op }) => op === "read");
    expect(reads).to.have.length(91);
    expect(reads.filter(({ exception }) => exception === "Even")).to.have.length(45);
  });

  it("limits the branches of an if that gives a value", () => {
    const value = (count) =>
      `if X == 0 then 0 ${elifs(count, (i) => `X == ${i} then ${i * 2}`)} else 1 endif`;
    const nml = (count) =>
      `reg X[card(32)] mode VALUE() = X op test() action = { X = 255; X = ${value(count)}; }`;
    const cpu = processorOf({ nml: nml(255) });
    cpu.run("test");
    expect(cpu.read("VALUE")).to.equal(510n);
    expect(
      analysisOf({ nml: nml(20_000) }).diagnostics.map(({ message }) => message),
    ).to.deep.equal(["This 'if' is over the limit of 256 branches."]);
  });

  it("keeps a span within one file", () => {
    const far = " ".repeat(200);
    expectDiagnostics({
      nml: 'reg X[card(8)] op a(i: card(3)) action = { X = X<[|field-bounds:i|]..\n#include "bound"\n>; }',
      mmu: 'struct S(v: 8) address A(s: S): [|unknown-member:s|].\n#include "member"',
      bound: `${far}0`,
      member: `${far}w`,
    });
  });
});
