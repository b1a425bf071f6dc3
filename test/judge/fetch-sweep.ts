// Whole suites of `--with fetch`: npx mocha test/judge/fetch-sweep.ts
import { expect } from "chai";
import { failures, faultyTarget, featureSuite, judgeFeature } from "../features/support.js";
import { expectClaimedFetchesAndAccesses as judgeTrace } from "./fetches.js";

for (const name of ["mips64", "riscv32", "riscv64"] as const) {
  judgeFeature(name, "fetch", { judgeTrace });
}
judgeFeature("riscv64", "fetch", { judgeTrace, settings: { SV: "48", ITLB_WAYS: "2" } });
judgeFeature("riscv32", "fetch", {
  judgeTrace,
  settings: { WALKS_USE_CACHES: "1", ITLB_POLICY: "TREE_PLRU" },
});
judgeFeature("mips64", "fetch", { judgeTrace, settings: { ITLB_WAYS: "1" } });

describe("a fault in the ITLB of riscv32", () => {
  for (const [fault, from, to] of [
    ["a lost tag bit", "VPN == pc.value<SV - 1..12>", "(VPN | 32) == (pc.value<SV - 1..12> | 32)"],
    ["no effect of the narrower fences", "invalidate(ITLB, ", "invalidate(DTLB, "],
  ]) {
    it(`is caught: ${fault}`, () => {
      const faulty = faultyTarget("riscv32", [["riscv/memory.mmu", from, to]]);
      const causes = failures(faulty, featureSuite("riscv32", "fetch")).map(({ cause }) => cause);
      expect(causes).to.include("a check failed");
    });
  }
});
