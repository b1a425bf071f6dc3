import { expect } from "chai";
import { join } from "node:path";
import { traceToolsOf } from "../support/qemu-trace.js";
import { needs, tempDir, wayset, type TargetName } from "../support/tools.js";
import { expectClaimedAddresses, expectMissed, expectSameAsBinutils, programsOf } from "./suite.js";

const SAMPLES: [TargetName, string][] = [
  ["mips64", "--limit 500"],
  ["mips64", "--length 4 --limit 100 --seed 2"],
  ["riscv64", "--limit 300"],
  ["riscv64", "--limit 100 --set SV=48"],
  ["riscv32", "--length 3 --limit 100 --set WALKS_USE_CACHES=1 --set DTLB_SETS=2"],
  ["mips64", "--length 5 --depth 1 --limit 30 --registers 8-13"],
];

for (const [target, options] of SAMPLES) {
  describe(`generate ${target} ${options}`, () => {
    let dir, summary;

    before(() => {
      dir = join(tempDir(), "suite");
      const result = wayset(["generate", target, ...options.split(" "), "-o", dir, "--json"]);
      expect(result.status, result.stderr).to.equal(0);
      summary = JSON.parse(result.stdout);
    });

    it("has the cases asked for, and leaves no template undecided", () => {
      const limit = Number(/--limit (\d+)/.exec(options)[1]);
      expect(programsOf(dir).flatMap(({ cases }) => cases)).to.have.length(limit);
      expect(summary.templates).to.include({ generated: limit, undecided: 0 });
    });

    it("passes on the built-in simulator", () => {
      const result = wayset(["run", dir]);
      expect(result.status, result.stdout + result.stderr).to.equal(0);
    });

    it("equals what binutils builds, and makes the claimed accesses on QEMU", function () {
      needs(this, ...traceToolsOf(target));
      for (const program of programsOf(dir)) {
        expectSameAsBinutils(target, program);
        expectClaimedAddresses(target, program.elf, program.cases);
      }
    });

    it("fails on QEMU when an access becomes a no-op", function () {
      needs(this, ...traceToolsOf(target));
      // One access of each sort: by direction, outcome, and whether a later one has its address.
      const sorts = new Map();
      for (const { elf, cases } of programsOf(dir)) {
        for (const testCase of cases) {
          for (const [i, access] of testCase.accesses.entries()) {
            const next = testCase.accesses.slice(i + 1).find(({ pa }) => pa && pa === access.pa);
            sorts.set(`${access.op} ${access.exception} ${next?.op}`, [elf, testCase, access]);
          }
        }
      }
      expect(sorts.size).to.be.greaterThan(5);
      for (const [elf, testCase, access] of sorts.values())
        expectMissed(target, elf, testCase, access);
    });
  });
}
