import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { CoreSuiteWriter } from "../../src/cli/core-suite.js";
import { loadTarget } from "../../src/cli/load.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { simulateCores } from "../../src/cli/run/simulate-cores.js";
import { readProgram } from "../../src/cli/suite-reader.js";
import { Chip } from "../../src/multicore/programs/chip.js";
import { after, Routes } from "../../src/multicore/programs/global-state.js";
import { MulticoreProgram } from "../../src/multicore/programs/program.js";
import { TOUR_PATTERNS, TourWriter } from "../../src/multicore/programs/tour.js";
import { tourOf } from "../../src/multicore/tour/methods.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { explain, headline } from "../../src/output/failure.js";
import { transitionsOnQemu } from "../judge/coherence-replay.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import * as tools from "../support/tools.js";

const FIRST = "test_0001";
const NOP = 0x13;
const JUMP_TO_ITSELF = [0x6f, 0, 0, 0];

/** Of MESI with 4 cores: 24 states with 8 loads and stores each, and 40 holders that can evict. */
const TRANSITIONS = 232;

/** Keeps QEMU's trace short. */
const FEW_POLLS = "WAIT_ALERT=0";

const mesi = loadProtocol("mesi");
const stepsOf = (protocol, cores) => tourOf(quotientOf(protocol, cores), "optimal");
const chipOf = (name, cores, set = []) =>
  new Chip(loadTarget(name, { set }).target, cores, TOUR_PATTERNS);

function written(name, chip, programs) {
  const dir = tools.tempDir();
  const options = { command: "tour", cores: chip.cores, seed: 1 };
  const writer = new CoreSuiteWriter(dir, chip.target, { target: name }, options);
  for (const program of programs) writer.add(program);
  const summary = writer.finish({});
  const claims = summary.programs.map((each) =>
    JSON.parse(readFileSync(join(dir, `${each}.json`), "utf8")),
  );
  return { dir, summary, claims };
}

function onQemu({ dir, summary }, cores) {
  const qemu = qemuInvocation(`${summary.qemu} -smp ${cores}`);
  return externalRunner(dir, () => qemu(join(dir, `${FIRST}.elf`)), 60).run(FIRST);
}

const SUITES = {
  riscv64: { set: [], renews: true, whole: true },
  riscv32: { set: ["L1_POLICY=FIFO", "BUDGET=0x5000"], renews: false, whole: false },
};

for (const [name, { set, renews, whole }] of Object.entries(SUITES)) {
  describe(`a MESI tour for 4 cores on ${name} ${set.join(" ")}`, () => {
    let suite;
    before(function () {
      tools.needs(this, ...traceToolsOf(name));
      const chip = chipOf(name, 4, [...set, FEW_POLLS]);
      const writer = new TourWriter(chip, mesi, 1);
      expect(writer.confirmsStates).to.equal(true);
      suite = written(name, chip, writer.programs(stepsOf(mesi, 4)));
    });

    it("builds with GNU binutils to the same bytes", () => {
      const built = tools.build(name, join(suite.dir, `${FIRST}.s`));
      const [theirs, ours] = [built, join(suite.dir, `${FIRST}.elf`)].map((elf) =>
        readFileSync(tools.extractText(name, elf)),
      );
      expect(theirs.equals(ours)).to.equal(true);
    });

    it("passes on QEMU, making the claimed steps and so every transition", () => {
      expect(suite.claims.length === 1).to.equal(whole);
      const covered = new Set();
      suite.claims.forEach(({ cores, line, steps }, i) => {
        const elf = join(suite.dir, `${suite.summary.programs[i]}.elf`);
        const geometry = { cores, ways: 4, sets: 64n, renews };
        const made = transitionsOnQemu(name, elf, BigInt(line), geometry).slice(2);
        const before = ["IIII", ...steps.map(({ state }) => state.replaceAll(" ", ""))];
        expect(made).to.deep.equal(steps.map(({ op, core }, k) => `${before[k]} ${op} ${core}`));
        made.forEach((transition, k) => steps[k].step && covered.add(transition));
      });
      expect(covered.size).to.equal(TRANSITIONS);
    });

    if (!whole) return;
    it("names the core and the check that meet a lost store", async () => {
      const { steps } = suite.claims[0];
      const at = steps.findIndex(({ op }, i) => op === "store" && steps[i + 1].op === "load");
      const path = join(suite.dir, `${FIRST}.elf`);
      const file = readFileSync(path);
      const { image, symbols } = readProgram(suite.dir, FIRST);
      const offset = Number(symbols.get(steps[at].label) - image.base);
      file.writeUInt32LE(NOP, file.indexOf(image.bytes) + offset);
      writeFileSync(path, file);

      const { step, core, value } = steps[at + 1];
      const failure = await onQemu(suite, 4);
      expect(failure.case.core).to.equal(core);
      expect(failure.check).to.include({
        what: `the value of step ${step}, load ${core}`,
        expected: value,
      });
      expect(tools.runOnQemu(name, path, ["-smp", "4"]).status).to.equal(failure.case.status);
    });
  });
}

describe("programs for several cores", () => {
  let chip;
  before(
    () => (chip = chipOf("riscv64", 3, ["WAIT_LIMIT=400", "WAIT_NAP=40000", "BUDGET=0x400000"])),
  );

  it("reach code at any distance, park surplus cores, and name a missing one", async function () {
    tools.needs(this, ...tools.toolsOf("riscv64"));
    const program = new MulticoreProgram(chip);
    program.cores[0].routines.push(({ listing }) => listing.pad(0x110000));
    const made = program.finish("far");
    // Without the padding, which is slow to print.
    const items = made.items.filter(({ kind }) => kind !== "padding");
    const suite = written("riscv64", chip, [{ ...made, items }]);
    expect(await onQemu(suite, 5)).to.equal(undefined);
    const failure = await onQemu(suite, 2);
    expect(headline(failure)).to.match(/^case core[01]_wait: a wait never ended/);
    expect(explain(failure).join("\n")).to.contain("Waited for core 2 at the start");
  });

  it("pass on the simulator, but not with a core stuck or coherence broken", () => {
    const steps = ["load 1", "store 2", "load 1", "evict 2", "load 0"]
      .map((line) => line.split(" "))
      .map(([op, core]) => ({ op, core: Number(core) }));
    const { dir, claims } = written("riscv64", chip, new TourWriter(chip, mesi, 1).programs(steps));
    const elf = readProgram(dir, FIRST);
    const run = (fault?) => {
      const system = chip.model.createSystem(3, { fault });
      return simulateCores(chip.target, system, elf, claims[0].cases, { seed: 1, seconds: 60 });
    };
    expect(run()).to.equal(undefined);
    expect(run({ kind: "lost-write-back" })).not.to.equal(undefined);
    const offset = Number(elf.symbols.get("step_2") - elf.image.base);
    elf.image.bytes.set(JUMP_TO_ITSELF, offset);
    expect(headline(run())).to.match(/^case core[01]_wait: a wait never ended/);
  });

  it("share the statuses among many checks", () => {
    const program = new MulticoreProgram(chip);
    for (const core of program.cores)
      for (let i = 0; i < 83 * core.number; i++) core.check(chip.registers[0], 0n, "zero");
    const { cases } = program.finish("many");
    expect(cases.map(({ status }) => status)).to.deep.equal(cases.map((_, i) => i + 2));
    expect(cases.at(-1).status).to.be.below(255);
    expect(cases.map(({ id }) => id)).to.include.members([
      "core0_code",
      "core1_check_83",
      "core2_checks_165_166",
    ]);
  });

  it("are not printed if they fail on the model", () => {
    const program = new MulticoreProgram(chip);
    program.cores[1].check(chip.registers[0], 1n, "a wrong value");
    expect(() => program.finish("wrong")).to.throw("core 1 fails on a wrong value");
  });

  it("are not printed if the model's states differ from the protocol's", () => {
    const msi = loadProtocol("msi");
    const programs = (protocol) => [...new TourWriter(chip, protocol, 1).programs(stepsOf(msi, 2))];
    expect(programs(msi)).to.have.length(1);
    expect(() => programs({ ...msi, name: "mesi" })).to.throw(
      /state [EI ]+, but mesi gives [SI ]+/,
    );
  });

  it("refuse what they cannot do", () => {
    const { target } = chip;
    const patterns = new Map([...target.code.patterns].filter(([name]) => !/_wait/.test(name)));
    expect(() => new Chip({ ...target, code: { ...target.code, patterns } }, 2)).to.throw(
      "lack: cores_wait, cores_waiting.",
    );
    const alone = new Map([...patterns].filter(([name]) => !name.startsWith("cores_")));
    expect(() => new Chip({ ...target, code: { ...target.code, patterns: alone } }, 2)).to.throw(
      /for one core only.*cores_boot.*docs\/targets\.md/,
    );
    expect(() => new Chip(target, 127)).to.throw("at most 126 cores");
    const write = (step) => [...new TourWriter(chip, mesi, 1).programs([step])];
    expect(() => write({ op: "evict", core: 0, level: 2 })).to.throw("two levels");
    expect(() => write({ op: "evict", core: 0 })).to.throw("no transition of the state I I I");
  });

  it("return to a state of many cores by the fewest steps", () => {
    const moesi = loadProtocol("moesi");
    const numberOf = (name) => moesi.states.findIndex((state) => state.name === name);
    const goal = [..."ISISSOII".padEnd(64, "S")].map(numberOf);
    const routes = new Routes(moesi, 64);
    const steps = routes.to(goal);
    expect(steps).to.have.length(60);
    const reached = steps.reduce((state, step) => after(moesi, state, step), routes.start);
    expect(reached).to.deep.equal(goal);
  });
});
