// Writes and simulates many small stress suites in one process, loading each target once.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CoreSuiteWriter } from "../../src/cli/core-suite.js";
import { loadTarget } from "../../src/cli/load.js";
import { simulateCores } from "../../src/cli/run/simulate-cores.js";
import { readProgram } from "../../src/cli/suite-reader.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { compileModel } from "../../src/machine/compile.js";
import { analyzeMap, defaultMap } from "../../src/multicore/maps/index.js";
import { Chip } from "../../src/multicore/programs/chip.js";
import { STRESS_DEFAULTS, stressPatterns } from "../../src/multicore/stress/options.js";
import { StressWriter } from "../../src/multicore/stress/writer.js";
import { Solver } from "../../src/solver/solver.js";
import { virtualHost } from "../../src/syntax/host.js";
import { tempDir } from "../support/tools.js";

export const FIRST = "test_0001";
const made = new Map();

function once(key, make) {
  const text = JSON.stringify(key);
  if (!made.has(text)) made.set(text, make());
  return made.get(text);
}

export const targetOf = (name, set = []) =>
  once([name, set], () => {
    const { target } = loadTarget(name, { set });
    const situations = situationsOf(target.mmu, new Solver());
    return { ...target, situations, model: compileModel(target.isa, target.mmu) };
  });

/** Without the text of a map, the default one is used. */
export const mapOf = (target, cores, text?) =>
  text
    ? analyzeMap("a.map", virtualHost({ "a.map": text }), target, cores).description
    : defaultMap(target, cores);

/** Writes a suite, and reads its first program back. */
export function written(chip, programs, source, seed) {
  const dir = tempDir();
  const suite = { command: "stress", cores: chip.cores, seed };
  const writer = new CoreSuiteWriter(dir, chip.target, source, suite);
  for (const program of programs) writer.add(program);
  const summary = writer.finish({});
  const claims = JSON.parse(readFileSync(join(dir, `${FIRST}.json`), "utf8"));
  return { dir, summary, claims, elf: readProgram(dir, FIRST) };
}

export function stressSuite(name, cores, { set = [], ...given }, text?) {
  const target = targetOf(name, set);
  const options = { ...STRESS_DEFAULTS, ...given };
  const patterns = stressPatterns({ ...options, loops: 2, randomSettings: true, translate: true });
  const chip = once([name, set, cores], () => new Chip(target, cores, patterns));
  const map = once([name, set, cores, text], () => mapOf(target, cores, text));
  const programs = new StressWriter(chip, map, options).programs();
  const { dir, claims, elf } = written(chip, programs, { target: name, set }, options.seed);

  /** The failure of the first program in the interleaving of a seed, if any. */
  function simulate(seed, fault?) {
    const system = chip.model.createSystem(cores, { fault, seed });
    return simulateCores(target, system, elf, claims.cases, { seed, seconds: 600 });
  }
  return { dir, elf: join(dir, `${FIRST}.elf`), options, simulate };
}
