// Judges `--ops` suites with GNU binutils and QEMU.
import { expect } from "chai";
import { join } from "node:path";
import { loadTarget } from "../../src/cli/load.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { generate } from "../../src/generate/generate.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { expectSameAsBinutils, programsOf, withoutAccess } from "../judge/suite.js";
import { needs, runOnQemu, tempDir, toolsOf, type TargetName } from "../support/tools.js";

/** With WAYSET_WHOLE=1, every case is judged, and a no-op is tried in every situation. */
const WHOLE = process.env.WAYSET_WHOLE === "1";

const SAMPLES: { name: TargetName; limit: number }[] = [
  { name: "mips64", limit: 500 },
  { name: "riscv64", limit: 250 },
  { name: "riscv32", limit: 150 },
];

/** What a case says that its instruction does. */
function effectOf({ instruction, checks }) {
  if (instruction.exception) return "trap";
  const way = checks.find(({ what }) => what.startsWith("the way taken"));
  if (way?.expected === "0x2") return "jump";
  const result = checks.find(({ what }) => !/unchanged$|^the way|^whether/.test(what));
  if (!result) return undefined;
  return /^(HI|LO)$/.test(result.what) ? "state" : way ? "link" : "register";
}

for (const { name, limit } of SAMPLES) {
  describe(`generate ${name} --ops all`, () => {
    let programs, coverage;

    before(() => {
      const dir = join(tempDir(), "suite");
      const { target } = loadTarget(name);
      const options = { ...DEFAULT_OPTIONS, ops: ["all"], limit: WHOLE ? undefined : limit };
      const writer = new SuiteWriter(dir, target, { target: name, options });
      const stream = generate(target, options);
      let next = stream.next();
      for (; !next.done; next = stream.next()) writer.add(next.value);
      const summary = writer.finish(next.value);
      expect(summary.undecided).to.deep.equal([]);
      [programs, coverage] = [programsOf(dir), summary.coverage];
    });

    it("covers every situation, and accounts for every op", () => {
      const { situations, ops } = coverage;
      expect(situations.missing).to.deep.equal([]);
      expect(ops.tested).to.be.greaterThan(35);
      expect(ops.tested + ops.untested.length).to.equal(ops.total);
      expect(ops.untested).to.deep.include({ op: "lw", reason: "accesses memory" });
    });

    it("equals what binutils builds, and passes on QEMU", function () {
      needs(this, ...toolsOf(name));
      for (const program of programs) {
        const cases = program.cases.map(({ instruction }) => ({ accesses: [instruction] }));
        expectSameAsBinutils(name, { ...program, cases });
        const { status, stdout, stderr } = runOnQemu(name, program.elf);
        expect(status, stdout + stderr).to.equal(0);
      }
    });

    it("fails on QEMU when an instruction with an effect becomes a no-op", function () {
      needs(this, ...toolsOf(name));
      const sorts = new Map();
      for (const { elf, cases } of programs) {
        for (const test of cases.filter(effectOf)) {
          sorts.set(`${effectOf(test)} ${WHOLE ? test.instruction.situation : ""}`, { elf, test });
        }
      }
      expect(sorts.size).to.be.at.least(name === "mips64" ? 5 : 3);
      for (const { elf, test } of sorts.values()) {
        const { status } = runOnQemu(name, withoutAccess(name, elf, test.instruction.label));
        expect(status, `without ${test.id}: ${test.instruction.text}`).to.equal(test.status);
      }
    });
  });
}
