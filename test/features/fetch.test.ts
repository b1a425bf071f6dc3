import { expect } from "chai";
import { suiteOf, targetOf } from "../generate/support.js";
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
  "the ITLB loses a bit of its tag": [
    MMU,
    "VPN == pc.value<SV - 1..12>",
    "(VPN | 32) == (pc.value<SV - 1..12> | 32)",
  ],
  "a fence leaves the ITLB alone": [MMU, "invalidate(ITLB);", ""],
  "a narrower fence leaves the ITLB alone": [MMU, "invalidate(ITLB, ", "invalidate(DTLB, "],
};

describe("instruction fetch", () => {
  judgeFeature("mips64", "fetch", { limit: 15, judgeTrace });
  judgeFeature("riscv32", "fetch", { limit: 15, judgeTrace });

  describe("a self-check on riscv32", () => {
    let suite;
    before(() => (suite = suiteOf(prepared("riscv32"), { with: ["fetch"], plain: false })));

    for (const [fault, edit] of Object.entries(FAULTS)) {
      it(`fails if ${fault}`, () => {
        const causes = failures(faultyTarget("riscv32", [edit]), suite).map(({ cause }) => cause);
        expect(causes).to.include("a check failed");
      });
    }
  });

  it("is refused where the MMU has no fetch", () => {
    expect(() => suiteOf(targetOf("pentium3"), { with: ["fetch"] })).to.throw("no `fetch`");
  });
});
