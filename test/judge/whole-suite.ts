// Judges every program of a suite that is too large for the tests:
//   npx tsx test/judge/whole-suite.ts DIR [N]
// With N, every N-th access under test is also replaced by a no-op, which must fail its case.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expectClaimedAddresses, expectMissed, expectSameAsBinutils, programsOf } from "./suite.js";

const [dir, stride] = process.argv.slice(2);
const { target } = JSON.parse(readFileSync(join(dir, "summary.json"), "utf8"));
const counts = { programs: 0, cases: 0, accesses: 0, "no-ops caught": 0 };
for (const program of programsOf(dir)) {
  const built = expectSameAsBinutils(target, program);
  expectClaimedAddresses(target, built, program.cases);
  counts.programs++;
  for (const testCase of program.cases) {
    counts.cases++;
    for (const access of testCase.accesses) {
      if (++counts.accesses % Number(stride) !== 0) continue;
      expectMissed(target, program.elf, testCase, access);
      counts["no-ops caught"]++;
    }
  }
}
console.log(counts);
