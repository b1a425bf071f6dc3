import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { distances, percent } from "../../src/cli/commands/stress.js";
import { loadTarget } from "../../src/cli/load.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { simulateCores } from "../../src/cli/run/simulate-cores.js";
import { writeStressSuite } from "../../src/cli/stressing.js";
import { FAULT_KINDS } from "../../src/machine/model.js";
import { interleave } from "../../src/machine/system/interleave.js";
import { Chip } from "../../src/multicore/programs/chip.js";
import { STRESS_DEFAULTS, stressPatterns } from "../../src/multicore/stress/options.js";
import { StressWriter } from "../../src/multicore/stress/writer.js";
import { headline } from "../../src/output/failure.js";
import * as tools from "../support/tools.js";
import { FIRST, mapOf, targetOf as loaded, written } from "./suites.js";

const JUMP_TO_ITSELF = [0x6f, 0, 0, 0];
const SMALL = { accesses: 400, sections: 3 };
const TWO_LINES = "area a { size = 2 * LINE_BYTES; }";

const targetOf = (name) => loaded(name, ["WAIT_LIMIT=600"]);

function without(target, pattern) {
  const patterns = new Map([...target.code.patterns].filter(([name]) => name !== pattern));
  return { ...target, code: { ...target.code, patterns } };
}

const withBudget = (target, budget) => ({ ...target, platform: { ...target.platform, budget } });

function generate(target, cores, given, text?) {
  const options = { ...STRESS_DEFAULTS, ...given };
  const chip = new Chip(target, cores, stressPatterns(options));
  const map = mapOf(target, cores, text);
  return { chip, programs: [...new StressWriter(chip, map, options).programs()] };
}

function suiteOf(name, cores, given, text?) {
  const { chip, programs } = generate(targetOf(name), cores, given, text);
  return { chip, program: programs[0], ...written(chip, programs, { target: name }, 1) };
}

function simulate({ chip, elf, claims }, fault?) {
  const system = chip.model.createSystem(chip.cores, { fault });
  return simulateCores(chip.target, system, elf, claims.cases, { seed: 1, seconds: 60 });
}

function onQemu({ dir, summary, chip }) {
  const qemu = qemuInvocation(`${summary.qemu} -smp ${chip.cores}`);
  return externalRunner(dir, () => qemu(join(dir, `${FIRST}.elf`)), 60).run(FIRST);
}

const sharesOf = (claims) => claims.sections.flatMap(({ cores }) => cores);
const total = (claims, key) => sharesOf(claims).reduce((sum, share) => sum + share[key], 0);

/** The instructions or bundles between a share's symbols. */
function codeOf({ program, elf }, { begin, end }) {
  const [from, to] = [begin, end].map((name) => elf.symbols.get(name));
  return program.items.filter(
    (i) => i.kind === "instruction" && from <= i.address && i.address < to,
  );
}

const EVERYTHING = { ...SMALL, loops: 3, unaligned: 25, randomSettings: true, translate: true };

for (const [name, given] of [
  ["riscv64", EVERYTHING],
  ["riscv32", EVERYTHING],
  ["riscv64", SMALL],
] as const) {
  describe(`stress on ${name} with ${Object.keys(given).join(", ")}`, () => {
    let suite;
    before(() => (suite = suiteOf(name, 3, given, TWO_LINES)));

    it("builds with GNU binutils to the same bytes, and passes on QEMU", async function () {
      tools.needs(this, ...tools.toolsOf(name));
      const built = tools.build(name, join(suite.dir, `${FIRST}.s`));
      const [theirs, ours] = [built, join(suite.dir, `${FIRST}.elf`)].map((elf) =>
        readFileSync(tools.extractText(name, elf)),
      );
      expect(theirs.equals(ours)).to.equal(true);
      expect(await onQemu(suite)).to.equal(undefined);
    });

    if (given !== EVERYTHING) return;
    it("passes on the simulator, making every round's accesses at each core's own addresses", () => {
      const { chip, elf, claims } = suite;
      expect(new Set(claims.pages.map(({ va }) => va)).size).to.equal(claims.pages.length);
      const system = chip.model.createSystem(chip.cores);
      const made = system.cores.map((machine, core) => {
        const pages = claims.pages.filter((page) => page.core === core);
        const touched = new Map();
        const [begin, end] = ["", "_end"].map((s) => elf.symbols.get(`section_2_core_${core}${s}`));
        machine.observer = {
          access({ address, nested }) {
            if (nested || machine.pc < begin || machine.pc >= end) return;
            const page = pages.find(({ va }) => BigInt(va) === address - (address % 4096n));
            const pa = BigInt(page.pa) + (address % 4096n);
            const { owner } = claims.sections[1].fragments.find(({ last }) => pa <= BigInt(last));
            expect(owner).to.equal(core);
            const key = `${machine.pc} ${address}`;
            touched.set(key, (touched.get(key) ?? 0) + 1);
          },
        };
        return touched;
      });
      const stops = ["wayset_pass", "wayset_fail"].map((symbol) => elf.symbols.get(symbol));
      expect(interleave(system, elf.image, { entry: elf.entry, stops }).pc).to.equal(stops[0]);
      for (const { core, loads, stores } of claims.sections[1].cores) {
        const instructions = new Set([...made[core].keys()].map((key) => key.split(" ")[0]));
        expect(instructions.size).to.equal(loads + stores);
        expect(new Set(made[core].values())).to.deep.equal(new Set([given.loops]));
      }
      expect(total(claims, "unaligned")).to.be.above(0);
    });
  });
}

describe("stress programs", () => {
  it("fail a check, with the default settings, if coherence is broken now and then", () => {
    const suite = suiteOf("riscv32", 2, {});
    for (const kind of FAULT_KINDS) {
      const failure = simulate(suite, { kind, probability: 0.02 });
      expect(failure.check.what, kind).to.match(/^the signature of loads/);
      expect(failure.case.id).to.match(new RegExp(`^core${failure.case.core}_check`));
    }
  });

  it("check every load", () => {
    const suite = suiteOf("riscv32", 1, { accesses: 40, sections: 1, bypass: 30 }, TWO_LINES);
    const loads = codeOf(suite, suite.claims.sections[0].cores[0]).filter(({ text }) =>
      /^l[bhw]/.test(text),
    );
    expect(loads).to.have.length(total(suite.claims, "loads"));
    for (const { address } of loads) {
      // This moves the load by 16 bytes.
      const at = Number(address - suite.elf.image.base) + 3;
      suite.elf.image.bytes[at] ^= 1;
      expect(simulate(suite)?.check.what).to.match(/signature/);
      suite.elf.image.bytes[at] ^= 1;
    }
  });

  it("end as a failed wait if a barrier never completes", () => {
    const suite = suiteOf("riscv32", 2, { accesses: 20, sections: 2 }, TWO_LINES);
    const { image, symbols } = suite.elf;
    image.bytes.set(JUMP_TO_ITSELF, Number(symbols.get("section_1_core_1") - image.base));
    const failure = simulate(suite);
    expect(headline(failure)).to.match(/^case core0_wait: a wait never ended/);
    expect(failure.cause).to.equal("a wait never ended, on core 0");
    expect(failure.check.what).to.equal("core 1 at section 2");
  });

  for (const name of ["riscv32", "hexa"]) {
    it(`load each store back at exactly the bypass distance on ${name}`, () => {
      for (const distance of name === "hexa" ? [3] : [1, 7]) {
        const given = { accesses: 120, sections: 1, bypass: 100 };
        const suite = suiteOf(
          name,
          2,
          { ...given, bypassDistance: [distance, distance] },
          TWO_LINES,
        );
        expect(total(suite.claims, "bypasses")).to.equal(60);
        const code = sharesOf(suite.claims).flatMap((share) => codeOf(suite, share));
        const pairs = code.filter(({ text }, i) => {
          const [, size, place] = /\bs([bhwd]) +\w+, *(-?\d+\(\w+\))/.exec(text) ?? [];
          const back = new RegExp(`\\bl${size}u? +\\w+, *${place?.replace(/[()]/g, "\\$&")}`);
          return size && back.test(code[i + distance].text);
        });
        expect(pairs).to.have.length(60);
      }
    });
  }

  it("need their flushes where lines turn non-coherent", () => {
    const turning = "area a { size = 4 * LINE_BYTES; attributes = cached, direct; }";
    const given = { ...SMALL, loops: 2, randomSettings: true };
    const suite = suiteOf("hexa", 3, given, turning);
    expect(suite.claims.sections[1].flushed).not.to.have.length(0);
    expect(simulate(suite)).to.equal(undefined);

    const lacking = without(targetOf("hexa"), "stress_flush");
    expect(() => generate(lacking, 3, given, turning)).to.throw("lacks: stress_flush");
    const flush = targetOf("hexa").code.patterns.get("stress_flush");
    lacking.code.patterns.set("stress_flush", { ...flush, body: [] });
    expect(() => generate(lacking, 3, given, turning)).to.throw("fails on the signature");
  });

  it("do not grow with the loop count", () => {
    const sizeOf = (loops) =>
      generate(targetOf("hexa"), 2, { accesses: 50, loops }, TWO_LINES).programs[0].bytes.length;
    expect(sizeOf(2 ** 31 - 1) - sizeOf(2)).to.be.within(0, 32);
  });

  it("share the accesses among programs that fit the budget", () => {
    const target = withBudget(targetOf("hexa"), 0x2000n);
    const { programs } = generate(target, 2, { accesses: 601, sections: 2 }, TWO_LINES);
    expect(programs.length).to.be.above(1);
    expect(Math.max(...programs.map(({ bytes }) => bytes.length))).to.be.at.most(0x2000);
    const counts = programs.map(({ claims }) => total(claims, "loads") + total(claims, "stores"));
    expect(counts.reduce((a, b) => a + b)).to.equal(601);
    expect(() => generate(withBudget(target, 0x200n), 2, SMALL, TWO_LINES)).to.throw(
      "BUDGET is 512",
    );
  });

  it("are not written if the target traps their unaligned accesses", () => {
    const { target } = loadTarget("riscv32", { set: ["TRAP_MISALIGNED=1"] });
    const strict = { ...target, situations: targetOf("riscv32").situations };
    expect(() => generate(strict, 1, { ...SMALL, unaligned: 100 }, TWO_LINES)).to.throw(
      /fails with \w+AddressMisaligned/,
    );
  });

  it("name the patterns that an option needs", () => {
    const hexa = targetOf("hexa");
    expect(() => generate(hexa, 2, { translate: true })).to.throw(
      "lack: stress_space, stress_map, stress_enter.",
    );
    expect(() => generate(without(hexa, "cores_loop"), 2, { loops: 2 })).to.throw("cores_loop.");
  });
});

describe("wayset stress", () => {
  it("gives the same bytes for the same seed, and sets the map's lets", () => {
    const map = join(tools.tempDir(), "a.map");
    writeFileSync(map, "let LINES = 9\narea a { size = LINES * LINE_BYTES; }");
    const [a, b, c] = [1, 1, 2].map((seed) => {
      const output = tools.tempDir();
      const given = { cores: 2, output, map, seed, accesses: 100, set: ["LINES=1"] };
      const summary = writeStressSuite("hexa", given);
      expect(summary["stress"]).to.include({ accesses: 100, sections: 8 });
      return ["s", "json"].map((end) => readFileSync(join(output, `${FIRST}.${end}`), "utf8"));
    });
    expect(a).to.deep.equal(b);
    expect(a[0]).not.to.equal(c[0].replace("seed 2", "seed 1"));
    const { fragments } = JSON.parse(a[1]).sections[0];
    expect(fragments.at(-1).last - fragments[0].first).to.equal(31);
  });

  it("reads percentages and distances", () => {
    expect(["0", "2.5", "100%"].map(percent)).to.deep.equal([0, 2.5, 100]);
    expect(["3", "1..256"].map(distances)).to.deep.equal([
      [3, 3],
      [1, 256],
    ]);
    for (const text of ["", "-1", "101", "x"]) expect(() => percent(text)).to.throw("0 to 100");
    for (const text of ["", "0", "4..2", "1..257", "1.."])
      expect(() => distances(text)).to.throw("from 1 to 256");
  });
});
