// What the tests of `generate --with` share.
import { expect } from "chai";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { STDLIB } from "../../src/cli/load.js";
import { simulate } from "../../src/cli/run/simulate.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { PROVED_INFEASIBLE } from "../../src/generate/features/account.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { compileModel } from "../../src/machine/compile.js";
import { readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { writeLinkScript } from "../../src/output/link-script.js";
import { suiteOf, targetOf } from "../generate/support.js";
import { expectClaimedAddresses, expectSameAsBinutils, programsOf } from "../judge/suite.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import { build, needs, ROOT, runOnQemu, tempDir, type TargetName } from "../support/tools.js";

const SECONDS = 60;
const targets = new Map();
const suites = new Map();

/** A target with its model and situations, worked out once for all tests. */
export function prepared(name: string, settings = {}) {
  const key = JSON.stringify([name, settings]);
  if (!targets.has(key)) {
    const target = targetOf(name, settings);
    const model = compileModel(target.isa, target.mmu);
    targets.set(key, { ...target, model, situations: situationsOf(target.mmu) });
  }
  return targets.get(key);
}

/** A suite in memory, and on disk in `dir`. */
export function writtenSuite(name: string, options = {}, settings = {}) {
  const target = prepared(name, settings);
  const { programs, cases, ...outcome } = suiteOf(target, options);
  const dir = join(tempDir(), "suite");
  const set = Object.entries(settings).map((setting) => setting.join("="));
  const origin = { target: name, set, options: { ...DEFAULT_OPTIONS, ...options } };
  const writer = new SuiteWriter(dir, target, origin);
  for (const program of programs) writer.add(program);
  writer.finish(outcome);
  return { target, dir, programs, cases, ...outcome };
}

/** One feature's cases alone, generated once for all tests. */
export function featureSuite(name: string, feature: string, options = {}, settings = {}) {
  const key = JSON.stringify([name, feature, options, settings]);
  const all = { with: [feature], plain: false, ...options };
  if (!suites.has(key)) suites.set(key, writtenSuite(name, all, settings));
  return suites.get(key);
}

/** The exit status of a program in samples/qemu. */
export function statusOfSample(name: TargetName, file: string, extra: string[] = []) {
  const script = join(tempDir(), "link.ld");
  writeFileSync(script, writeLinkScript(prepared(name).platform));
  return runOnQemu(name, build(name, join(ROOT, "samples/qemu", file), script), extra).status;
}

/** How the programs that fail on a target's model do so. */
export function failures(target, { programs }, watcher = {}) {
  const model = target.model ?? compileModel(target.isa, target.mmu);
  return programs.flatMap((program) => {
    const elf = readElf(writeElf(program, target.code.elf, target.platform.resetPhysical));
    return simulate(target, model, elf, program.cases, SECONDS, watcher) ?? [];
  });
}

/** A file under stdlib/, text that occurs in it exactly once however spaced, and what replaces that. */
export type Edit = readonly [file: string, from: string, to: string];

function spacedAnyhow(text: string): RegExp {
  const tokens = text.match(/\w+|\S/g).map((token) => token.replace(/\W/, "\\$&"));
  return new RegExp(tokens.join("\\s*") + (/\w\s+$/.test(text) ? "\\s" : ""));
}

/** A library target with faults written into a copy of its files. */
export function faultyTarget(name: string, edits: readonly Edit[], settings = {}) {
  const copy = tempDir();
  cpSync(STDLIB, copy, { recursive: true });
  for (const [file, from, to] of edits) {
    const parts = readFileSync(join(copy, file), "utf8").split(spacedAnyhow(from));
    expect(parts.length - 1, `occurrences of "${from}" in ${file}`).to.equal(1);
    writeFileSync(join(copy, file), parts.join(to));
  }
  return targetOf(join(copy, name), settings);
}

/**
 * Declares the tests of one feature's suite, or with a `limit` of a sample. `judgeTrace` replaces
 * the judge of QEMU's trace where accesses are not single and adjacent. Gives a way to the suite.
 */
export function judgeFeature(
  name: TargetName,
  feature: string,
  { settings = {}, judgeTrace = expectClaimedAddresses as (...args) => unknown, ...options } = {},
) {
  const built = () => featureSuite(name, feature, options, settings);
  const given = Object.entries({ ...options, ...settings }).map((pair) => ` ${pair.join("=")}`);

  describe(`--with ${feature} on ${name}${given.join("")}`, () => {
    it("leaves nothing undecided, and in a whole suite no feasible situation out", () => {
      const { templates, undecided, coverage } = built();
      expect(undecided).to.deep.equal([]);
      expect(templates.generated).to.be.greaterThan(0);
      if ("limit" in options) return;
      const { missing } = coverage.features[feature].situations;
      expect(missing.filter(({ reason }) => reason !== PROVED_INFEASIBLE)).to.deep.equal([]);
    });

    it("passes on the built-in simulator", () => {
      expect(failures(built().target, built())).to.deep.equal([]);
    });

    it("equals what binutils builds, and makes the claimed accesses on QEMU", function () {
      needs(this, ...traceToolsOf(name));
      for (const program of programsOf(built().dir)) {
        expectSameAsBinutils(name, program);
        judgeTrace(name, program.elf, program.cases);
      }
    });
  });
  return built;
}
