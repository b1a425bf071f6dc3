import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { benchInvocation } from "../../src/cli/run/bench.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { simulate } from "../../src/cli/run/simulate.js";
import { shellLine } from "../../src/cli/shell.js";
import { readCases, readProgram, readSummary } from "../../src/cli/suite-reader.js";
import { compileModel } from "../../src/machine/compile.js";
import * as tools from "../support/tools.js";

const NAME = "test_0001";
const NOP = 0x13;

for (const name of ["riscv32", "riscv64"]) {
  describe(`run, on a generated ${name} suite`, () => {
    function generated(platform) {
      const dir = tools.tempDir();
      const args = ["--length", "1", "--limit", "12", "--platform", platform, "-o", dir];
      tools.output([...tools.WAYSET, "generate", name, ...args]);
      return dir;
    }

    /** A copy of the suite that lacks the case's access. */
    function sabotaged(dir, claim) {
      const copy = tools.tempDir();
      cpSync(dir, copy, { recursive: true });
      const file = readFileSync(join(copy, `${NAME}.elf`));
      const { image, symbols } = readProgram(copy, NAME);
      const offset = Number(symbols.get(claim.accesses[0].label) - image.base);
      file.writeUInt32LE(NOP, file.indexOf(image.bytes) + offset);
      writeFileSync(join(copy, `${NAME}.elf`), file);
      return copy;
    }

    function onQemu(dir) {
      const qemu = qemuInvocation(readSummary(dir).qemu);
      return externalRunner(dir, () => qemu(join(dir, `${NAME}.elf`)), 20).run(NAME);
    }

    before(function () {
      tools.needs(this, ...tools.toolsOf(name));
    });

    it("blames the same case, check and value everywhere, and regenerates that case", async () => {
      const dir = generated("qemu");
      const { target } = loadTarget(name);
      const model = compileModel(target.isa, target.mmu);
      const cases = readCases(dir, NAME);
      const command = `${target.platform.qemu} -m 256 -display none -monitor none -nic none -serial stdio -kernel {elf}`;
      for (const claim of cases) {
        const copy = sabotaged(dir, claim);
        const failure = simulate(target, model, readProgram(copy, NAME), cases, 100);
        expect(failure).to.deep.include({ cause: "a check failed", case: claim });
        expect(failure.seen).not.to.equal(failure.check.expected);
        expect(await onQemu(copy)).to.deep.equal(failure);
        const bench = externalRunner(copy, benchInvocation(command, copy, {}), 20);
        expect(await bench.run(NAME)).to.deep.equal(failure);
      }

      const copy = sabotaged(dir, cases[5]);
      const { programs } = JSON.parse(tools.wayset(["run", copy, "--on", "qemu", "--json"]).stdout);
      const script = `wayset() { ${shellLine(tools.WAYSET)} "$@"; }; ${programs[0].failure.regenerate}`;
      tools.output(["sh", "-c", script]);
      const alone = `${copy}-${cases[5].id}`;
      const essence = ({ id, accesses }) => [id, accesses.map(({ situation }) => situation)];
      expect(readCases(alone, NAME).map(essence)).to.deep.equal([essence(cases[5])]);
      expect(await onQemu(alone)).to.equal(undefined);
    });

    it("passes and fails through tohost on QEMU's Spike board, whoever linked it", async () => {
      const dir = generated("htif");
      const claim = readCases(dir, NAME)[7];
      const ours = join(dir, `${NAME}.elf`);
      const theirs = tools.build(name, join(dir, `${NAME}.s`));
      const objects = (elf) =>
        tools
          .output([tools.binutil(name, "readelf"), "-sW", elf])
          .match(/\w+ +\d+ OBJECT .*/g)
          .sort();
      expect(objects(ours)).to.deep.equal(objects(theirs));
      expect(
        objects(ours).filter((line) => / 8 OBJECT .* (to|from)host$/.test(line)),
      ).to.have.length(2);
      expect(await onQemu(dir)).to.equal(undefined);
      expect(await onQemu(sabotaged(dir, claim))).to.deep.include({ case: claim, inferred: true });
      cpSync(theirs, ours);
      expect(await onQemu(dir)).to.equal(undefined);
    });
  });
}
