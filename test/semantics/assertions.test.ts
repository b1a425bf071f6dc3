import { expect } from "chai";
import { analysisOf, expectDiagnostics } from "../support/spec.js";

describe("an assert declaration", () => {
  it("reports its message in each language, after settings", () => {
    const rule = (name) =>
      `let ${name} = 4 assert([|assertion:${name} <= 8|], "${name} is too large.")`;
    const platform = `${rule("C")} let RESET = 0 ram = (0, 0xfffff)`;
    const messages = expectDiagnostics(
      { nml: rule("A"), mmu: rule("B"), platform },
      { A: 9, B: 9, C: 9 },
    );
    expect(messages).to.deep.equal(["A", "B", "C"].map((name) => `${name} is too large.`));
  });

  it("may follow attributes, properties and a bare op, and leaves the name free", () => {
    expectDiagnostics({
      nml: `let assert = 1 reg R[card(8)]
        op a() action = { assert(R == 1); R = assert; } assert(assert == 1, "a")
        op b() assert = { R = 1; } assert(1)
        op c() assert(2 > 1)`,
      mmu: `address A(value: 8)
        buffer B(a: A) ways = 1 sets = 1 entry = (assert: 8) index = 0 match = assert == a.value
        assert(1 == 1, "b")
        segment S(a: A) range = (0, 9) assert(1 == 1, "c")`,
    });
  });

  it("needs a constant and a string, and quotes a condition that has no message", () => {
    const messages = expectDiagnostics(`reg R[card(8)]
      assert([|misplaced:R|] == 0, "a") assert(1 == 1, [|wrong-kind:2|]) assert([|assertion:1 > 2|])`);
    expect(messages[2]).to.equal("'1 > 2' does not hold.");
  });

  it("hides what the refused setting causes, but not other faults", () => {
    expectDiagnostics(
      `let N = 0 assert([|assertion:N > 0|], "a") type T = card(N) let M = [|unknown-name:Q|]`,
    );
  });

  it("is still checked after a broken declaration", () => {
    const { diagnostics } = analysisOf({ nml: 'let = 1\nassert(1 == , "a")\nassert(1 == 2, "b")' });
    expect(diagnostics.map(({ code }) => code)).to.deep.equal(["syntax", "syntax", "assertion"]);
  });
});
