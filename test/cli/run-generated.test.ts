import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { simulate } from "../../src/cli/run/simulate.js";
import { readCases, readProgram, readSummary } from "../../src/cli/suite-reader.js";
import { shellLine } from "../../src/cli/shell.js";
import { compileModel } from "../../src/machine/compile.js";
import { writeElf } from "../../src/output/elf-writer.js";
import * as tools from "../support/tools.js";
import { exiting, TARGETS } from "../output/programs.js";

const NAME = "test_0001";
const [NOP, SYSCALL, LOOP, RESERVED] = [0, 0xc, 0x1000ffff, 0x7c00003f];

describe("run, on a generated suite", () => {
  let dir, target, model, cases, symbols;

  before(() => {
    dir = join(tools.tempDir(), "it's a suite");
    const args = ["mips64", "--limit", "20", "--seed", "3", "--set", "L1_WAYS=2", "-o", dir];
    tools.output([...tools.WAYSET, "generate", ...args]);
    ({ target } = loadTarget("mips64", readSummary(dir).origin));
    model = compileModel(target.isa, target.mmu);
    cases = readCases(dir, NAME);
    ({ symbols } = readProgram(dir, NAME));
  });

  /** A copy of the suite with instructions replaced, from an address on. */
  function sabotaged(address = 0n, ...words) {
    const copy = tools.tempDir();
    cpSync(dir, copy, { recursive: true });
    const file = readFileSync(join(copy, `${NAME}.elf`));
    const { image } = readProgram(copy, NAME);
    const offset = file.indexOf(image.bytes) + Number(address - image.base);
    words.forEach((word, i) => file.writeUInt32BE(word, offset + 4 * i));
    writeFileSync(join(copy, `${NAME}.elf`), file);
    return copy;
  }

  const simulated = (suite, seconds = 100) =>
    simulate(target, model, readProgram(suite, NAME), cases, seconds);

  function onQemu(suite) {
    const qemu = qemuInvocation(target.platform.qemu);
    return externalRunner(suite, () => qemu(join(suite, `${NAME}.elf`)), 60).run(NAME);
  }

  it("passes on the simulator", () => {
    const { status, stdout } = tools.wayset(["run", dir]);
    expect(stdout).to.match(/^Passed: 20 cases in 1 program on the simulator/);
    expect(status).to.equal(0);
  });

  it("passes on QEMU, and on the simulator as GNU binutils build it", function () {
    tools.needs(this, ...tools.toolsOf("mips64"));
    expect(tools.wayset(["run", dir, "--on", "qemu"]).status).to.equal(0);
    const copy = sabotaged();
    cpSync(tools.build("mips64", join(dir, `${NAME}.s`)), join(copy, `${NAME}.elf`));
    expect(simulated(copy)).to.equal(undefined);
  });

  it("blames the same check, with the same value, on the simulator and on QEMU", async function () {
    tools.needs(this, "qemu-system-mips64");
    for (const [i, claim] of cases.slice(0, 12).entries()) {
      const copy = sabotaged(symbols.get(claim.accesses[i % 2].label), NOP);
      const failure = simulated(copy);
      expect(failure).to.deep.include({ cause: "a check failed", case: claim });
      expect(failure.seen).not.to.equal(failure.check.expected);
      expect(await onQemu(copy)).to.deep.equal(failure);
    }
  });

  it("blames a trap in a case's set-up on that case", async function () {
    tools.needs(this, "qemu-system-mips64");
    const address = BigInt(cases[4].checks.at(-1).end) + 4n;
    const copy = sabotaged(address, SYSCALL);
    for (const failure of [simulated(copy), await onQemu(copy)]) {
      expect(failure.case).to.deep.equal(cases[5]);
      expect(failure.cause).to.contain("unexpected trap").and.contain(address.toString(16));
    }
  });

  it("stops a program that loops, runs late, or has no instruction", () => {
    const address = symbols.get(cases[2].accesses[0].label);
    const looping = sabotaged(address, LOOP, NOP);
    expect(simulated(looping).cause).to.contain("no result after");
    expect(simulated(dir, 1e-9).cause).to.contain("timed out");
    expect(simulated(sabotaged(address, RESERVED)).cause).to.contain("the simulator stopped");
  });

  it("refuses a program for another processor", () => {
    const copy = sabotaged();
    const foreign = writeElf(exiting("riscv32"), TARGETS.riscv32.code.elf, 0n);
    writeFileSync(join(copy, `${NAME}.elf`), foreign);
    expect(simulated(copy).cause).to.contain("for a 32-bit little-endian machine 243");
  });

  it("prints a command that generates the failed case alone, from several processes too", () => {
    const copy = sabotaged(symbols.get(cases[7].accesses[0].label), NOP);
    // Enough cases, by the summary's word, to be shared out.
    const summary = { ...readSummary(copy), cases: 5000, programs: [NAME, "absent", NAME] };
    writeFileSync(join(copy, "summary.json"), JSON.stringify(summary));
    const { status, stdout } = tools.wayset(["run", copy, "--jobs", "2", "--json"]);
    const [first, absent, last] = JSON.parse(stdout).programs.map(({ failure }) => failure);
    expect([status, first.case, last]).to.deep.equal([1, cases[7], first]);
    expect(absent.cause).to.contain("absent.elf: there is no such file");

    tools.output([
      "sh",
      "-c",
      `wayset() { ${shellLine(tools.WAYSET)} "$@"; }; ${first.regenerate}`,
    ]);
    const alone = readCases(`${copy}-${cases[7].id}`, NAME);
    const essence = ({ id, accesses, dependencies }) => ({ id, accesses, dependencies });
    expect(alone.map(essence)).to.deep.equal([essence(cases[7])]);
  });
});
