// The library's four MMUs from particular processors.
import { expect } from "chai";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { simulate } from "../../src/cli/run/simulate.js";
import { loadTemplate } from "../../src/cli/template-file.js";
import { ExactSolver } from "../../src/generate/exact/solve.js";
import { installState } from "../../src/generate/state-transfer.js";
import { readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { writeLinkScript } from "../../src/output/link-script.js";
import { suiteOf, targetOf } from "../generate/support.js";
import { expectClaimedAddresses, expectSameAsBinutils } from "../judge/suite.js";
import { writeAssembly } from "../support/assembly.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import { build, needs, ROOT, runOnQemu, tempDir, toolsOf } from "../support/tools.js";

const SAMPLES = join(ROOT, "samples/written");

const solvers = new Map();

/** A target whose model and situations are worked out once. */
function prepared(name, settings = {}) {
  const key = name + JSON.stringify(settings);
  if (!solvers.has(key)) solvers.set(key, new ExactSolver(targetOf(name, settings)));
  const solver = solvers.get(key);
  const { target, model, situations } = solver.subject;
  return { solver, target: { ...target, model, situations } };
}

const elfOf = ({ code, platform }, program) => writeElf(program, code.elf, platform.resetPhysical);

/** Expects a pass, and gives the lookups and the exception of each access under test. */
function simulated(target, program, state?): string[] {
  const elf = readElf(elfOf(target, program));
  const labels = program.cases.flatMap((c) => c.accesses.map(({ label }) => label));
  const tested = new Set(labels.map((label) => elf.symbols.get(label)));
  const seen = [];
  const failure = simulate(target, target.model, elf, program.cases, 60, {
    awaitsState: (machine) => installState(machine, target, state),
    created(machine) {
      machine.observer = {
        access({ nested, events, exception }) {
          if (nested || !tested.has(machine.pc)) return;
          const lookups = events.filter(({ kind }) => kind === "hit" || kind === "miss");
          const first = lookups.filter((e) => e === lookups.find((f) => f.buffer === e.buffer));
          seen.push([...first.map((e) => `${e.buffer} ${e.kind}`), exception ?? "done"].join(", "));
        },
      };
    },
  });
  expect(failure).to.equal(undefined);
  return seen;
}

function saved(target, name, contents) {
  const dir = tempDir();
  writeFileSync(join(dir, "link.ld"), writeLinkScript(target.platform));
  writeFileSync(join(dir, name), contents);
  return join(dir, name);
}

function judgeOnQemu(target, program) {
  const source = saved(target, "test.s", writeAssembly(program, target.code, []));
  const elf = saved(target, "test.elf", elfOf(target, program));
  expectSameAsBinutils("mips64", { source, elf, cases: program.cases });
  expectClaimedAddresses("mips64", elf, program.cases);
}

const NO_VICTIMS = { HAS_VICTIM_BUFFER: 0 };

for (const [name, settings, pairs] of [
  ["ppc970", {}, 8],
  ["alpha21264", NO_VICTIMS, 8],
  ["pentium3", {}, 2],
] as const) {
  describe(`generate ${name}`, () => {
    it("covers every situation with single accesses", () => {
      const { target } = prepared(name, settings);
      const { programs, cases } = suiteOf(target, { length: 1 });
      const covered = new Set(cases.map(({ accesses }) => accesses[0].situation));
      expect([...covered]).to.have.members(target.situations.map(({ id }) => id));
      for (const program of programs) simulated(target, program);
    });

    it("leaves no pair of a sample undecided", () => {
      const { target } = prepared(name, settings);
      const { programs, templates } = suiteOf(target, { limit: pairs });
      expect(templates).to.include({ generated: pairs, undecided: 0 });
      for (const program of programs) simulated(target, program);
    });
  });
}

describe("generate r10000", () => {
  let target, suite;

  before(() => {
    ({ target } = prepared("r10000"));
    suite = suiteOf(target, { limit: 30 });
  });

  it("reaches memory through pages of every size, and passes on the simulator", () => {
    expect(suite.templates).to.include({ generated: 30, undecided: 0 });
    const done = suite.cases.flatMap((c) => c.accesses).filter(({ exception }) => !exception);
    const marks = done.flatMap((a) => target.situations.find(({ id }) => id === a.situation).marks);
    expect(marks).to.include.members(["Page4K", "Page64K", "Page1M", "Page16M", "Global"]);
    for (const program of suite.programs) simulated(target, program);
  });

  it("equals what binutils builds, and makes the claimed accesses on QEMU", function () {
    needs(this, ...traceToolsOf("mips64"));
    for (const program of suite.programs) judgeOnQemu(target, program);
  });
});

/** What the simulator must see of each access. */
const WRITTEN: Record<string, { seen: RegExp[]; form?: "initial"; settings?: object }> = {
  "r10000-large-page": {
    seen: [/^DTLB miss, JTLB hit, L1 miss.*done/, /^DTLB hit, L1 miss.*done/],
  },
  "r10000-page-pair": { seen: [/^DTLB miss, JTLB hit.*done/, /^DTLB hit, TLBModified/] },
  "ppc970-erat-miss": { seen: [/^ERAT hit.*done/, /^ERAT miss.*done/, /^ERAT miss.*done/] },
  "ppc970-alias": { seen: Array(2).fill(/^ERAT miss, SLB hit, TLB hit, L1 hit.*done/) },
  "alpha21264-victim-hit": {
    form: "initial",
    seen: [/^DTB hit, L1 hit/, /L1 hit/, /L1 miss, Victim miss/, /L1 miss, Victim hit, done/],
  },
  "alpha21264-large-page": {
    settings: NO_VICTIMS,
    seen: [/^DTB hit, L1 miss, L2 hit/, /^DTB hit, L1 miss, L2 miss/],
  },
  "pentium3-segment-limit": { seen: [/^SDT hit, DTLB miss.*done/, /^SDT hit, GeneralProtection/] },
  "pentium3-dirty-bit": { seen: [/^SDT hit, DTLB miss.*done/, /^SDT hit, DTLB hit.*done/] },
};

describe("the sample templates of these targets", () => {
  it("are all listed here", () => {
    const ours = /^(r10000|ppc970|alpha21264|pentium3)-/;
    const files = readdirSync(SAMPLES).filter((file) => ours.test(file));
    expect(files).to.have.members(Object.keys(WRITTEN).map((name) => `${name}.tpl`));
  });

  for (const [name, { settings, form, seen }] of Object.entries(WRITTEN)) {
    it(`${name} is solved, and does on the simulator what it says`, function () {
      const { solver, target } = prepared(name.split("-")[0], settings);
      const answer = solver.solve(loadTemplate(join(SAMPLES, `${name}.tpl`), { target }), { form });
      expect(answer.verdict).to.equal("solved");
      const accesses = simulated(target, answer.program, answer.state);
      expect(accesses).to.have.length(seen.length);
      accesses.forEach((access, i) => expect(access).to.match(seen[i]));
      if (!name.startsWith("r10000")) return;
      needs(this, ...traceToolsOf("mips64"));
      judgeOnQemu(target, answer.program);
    });
  }
});

describe("r10000's PageMask", () => {
  // No generated program probes or reads the JTLB. This one does, at both ends of a pair of pages.
  const PAIR = 0x46000000;
  const probing = (page) => `
    li $8, ${2 * page - 0x2000}; mtc0 $8, $5
    li $9, ${PAIR}; dmtc0 $9, $10
    li $10, 5; mtc0 $10, $0; ehb; tlbwi
    mtc0 $0, $5; mtc0 $0, $0
    li $9, ${PAIR + 2 * page - 0x2000}; dmtc0 $9, $10; ehb; tlbp; ehb
    mfc0 $11, $0; bne $11, $10, wayset_fail
    tlbr; ehb; mfc0 $11, $5; bne $11, $8, wayset_fail
    li $9, ${PAIR + 2 * page}; dmtc0 $9, $10; ehb; tlbp; ehb
    mfc0 $11, $0; bgez $11, wayset_fail`;

  it("acts on tlbp and tlbr as on QEMU", function () {
    needs(this, ...toolsOf("mips64"));
    const { target } = prepared("r10000");
    const source = `.globl _start, wayset_pass, wayset_fail
      _start: ${[12, 16, 20, 24].map((bits) => probing(2 ** bits)).join("")}
      wayset_pass: li $4, 0; b 1f
      wayset_fail: li $4, 1
      1: li $25, 1; sdbbp 1\n`;
    const elf = build("mips64", saved(target, "probe.s", source));
    expect(runOnQemu("mips64", elf).status).to.equal(0);
    expect(simulate(target, target.model, readElf(readFileSync(elf)), [], 60)).to.equal(undefined);
  });
});
