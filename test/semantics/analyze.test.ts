import { expect } from "chai";
import fc from "fast-check";
import { readFileSync } from "node:fs";
import { fileHost, loadTarget } from "../../src/cli/load.js";
import { analyze } from "../../src/semantics/analyze.js";
import { analysisOf, expectDiagnostics, specificationOf } from "../support/spec.js";

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i + 1)).join("\n");

describe("analysis", () => {
  it("reports each fault once, and nothing that follows from it", () => {
    const messages = expectDiagnostics(`
      type WORD = card(32)
      type BAD = [|unknown-name:WROD|]
      reg r[BAD] reg ok[WORD]
      mode M(i: BAD) = r[i] syntax = format("%s", i)
      mode N = M
      op o(x: N, y: M) action = { x = r + y.i<99>; if x.f == 1 then ok = ok<[|bit-range:32|]>; endif; }`);
    expect(messages[0]).to.equal("'WROD' is not declared. Did you mean 'WORD'?");
  });

  it("goes on after a syntax error", () => {
    const { diagnostics } = analysisOf({
      nml: "reg r[card(8) reg s[card(8)] op o() action = { s = ; s = r; s = s::s; }",
    });
    expect(diagnostics.map(({ code }) => code)).to.eql(["syntax", "syntax", "width-mismatch"]);
  });

  it("applies settings, and reports those that fit nothing", () => {
    const nml =
      'let BITS = 8 let HALF = BITS / 2 let PC = "a" let POLICY = LRU reg a[card(HALF)] reg b[card(3)]';
    const pc = (settings) => specificationOf({ nml }, settings).isa.labels.get("PC").value.width;
    expect([{}, { BITS: "2**4" }, { HALF: "BITS + 1" }, { PC: "b" }, { PC: '"b"' }].map(pc)).to.eql(
      [4, 8, 9, 3, 3],
    );
    const faults = (settings) =>
      analysisOf({ nml }, settings).diagnostics.map((d) => `${d.span.file}: ${d.message}`);
    expect(faults({ BIST: 1 })).to.eql([
      "--set BIST: No 'let' is named 'BIST'. Did you mean 'BITS'?",
    ]);
    expect(faults({ POLICY: "FIF0" })).to.eql([
      "--set POLICY: 'FIF0' is not declared. Did you mean 'FIFO'?",
    ]);
    expect(faults({ BITS: "LRU" })).to.eql([
      "--set BITS: Expected a number, but this is a policy.",
    ]);
  });

  it("refuses huge widths and constants", () => {
    expectDiagnostics(`
      let A = [|limit:2 ** (2 ** 64)|] let B = [|limit:1 << 2 ** 40|] let C = 1 ** (2 ** 64) + 0 ** (2 ** 64)
      let D = 2 ** 65536 let E = [|limit:D * D|] let F = 1 >> D
      type T = card([|limit:65537|]) reg r[card(65536)]
      mode M() = [|limit:r::r|] mode N() = [|limit:{2 ** 40}r|]`);
  });

  it("refuses runaway inlining and runaway lets", () => {
    const functions = lines(60, (i) => `function f${i}(x: 8) { f${i - 1}(x); f${i - 1}(x); }`);
    expectDiagnostics({
      mmu: `address A(8) function f0(x: 8) { } ${functions}
        mmu U(a: A) = (d: 8) read = [|limit:{ f60(d); }|] write = { f3(d); }`,
    });
    const lets = lines(60, (i) => `let E${i} = E${i - 1} + E${i - 1}`);
    expect(analysisOf({ mmu: `extern E0 = r ${lets}` }).diagnostics.map(({ code }) => code)).to.eql(
      ["limit"],
    );
  });

  it("survives any damage to a real target", () => {
    const { roots, sources } = loadTarget("mips64");
    const files = [...sources.keys()];
    const damage = fc.record({ file: fc.constantFrom(...files), at: fc.nat(), from: fc.nat() });
    let refused = 0;
    for (const { file, at, from } of fc.sample(damage, { seed: 1, numRuns: 25, unbiased: true })) {
      const words = readFileSync(file, "utf8")
        .replace(/\/\/.*/g, "")
        .split(/\b/);
      const text = words.with(at % words.length, words[from % words.length]).join("");
      const host = { ...fileHost, read: (name) => (name === file ? text : sources.get(name)) };
      refused += Math.sign(analyze(roots, host).diagnostics.length);
    }
    expect(refused).to.be.above(12);
  });
});
