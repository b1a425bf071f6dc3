// Whole suites of `--with fetch`: npx mocha test/judge/fetch-sweep.ts
import { judgeFeature } from "../features/support.js";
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
