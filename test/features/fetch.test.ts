import { expect } from "chai";
import { generate } from "../../src/generate/generate.js";
import { suiteOf } from "../generate/support.js";
import { expectClaimedFetchesAndAccesses as judgeTrace } from "../judge/fetches.js";
import { failures, faultyTarget, judgeFeature, prepared, type Edit } from "./support.js";

const MMU = "riscv/memory.mmu";
const X_TEST = "if code.X != 1 then";

const FAULTS: Record<string, Edit> = {
  "SUM lets a supervisor execute a user page": [
    MMU,
    "== SUPERVISOR && code.U == 1",
    "== SUPERVISOR && code.U == 1 && SUM == 0",
  ],
  "X is ignored": [MMU, X_TEST, "if 0 == 1 then"],
  "MXR is taken for X": [MMU, X_TEST, "if code.X != 1 && MXR == 0 then"],
  "R is taken for X": [MMU, X_TEST, "if code.R != 1 then"],
  "a fetch fault has a load's cause": [MMU, '"InstructionPageFault"', '"LoadPageFault"'],
  "a fence leaves the ITLB alone": [MMU, "invalidate(ITLB);", ""],
};

describe("instruction fetch", () => {
  judgeFeature("mips64", "fetch", { limit: 10, judgeTrace });
  judgeFeature("riscv32", "fetch", { limit: 10, judgeTrace });

  describe("a self-check among the first cases on riscv32", () => {
    let program;
    before(() => {
      const target = prepared("riscv32");
      const small = { ...target, platform: { ...target.platform, budget: 0xa000n } };
      [program] = generate(small, { with: ["fetch"], plain: false });
    });

    for (const [fault, edit] of Object.entries(FAULTS)) {
      it(`fails if ${fault}`, () => {
        const [failure] = failures(faultyTarget("riscv32", [edit]), { programs: [program] });
        expect(failure?.cause).to.equal("a check failed");
      });
    }
  });

  it("is refused where the MMU has no fetch", () => {
    const target = prepared("mips64");
    const without = { ...target, mmu: { ...target.mmu, fetch: undefined } };
    expect(() => suiteOf(without, { with: ["fetch"] })).to.throw("no `fetch`");
  });
});
