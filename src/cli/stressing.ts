// What `wayset stress` does.
import { resolve } from "node:path";
import { situationsOf } from "../coverage/situations.js";
import { Chip } from "../multicore/programs/chip.js";
import { addCounts, noAccesses } from "../multicore/stress/claims.js";
import { STRESS_DEFAULTS, stressPatterns } from "../multicore/stress/options.js";
import type { StressOptions } from "../multicore/stress/options.js";
import { StressWriter } from "../multicore/stress/writer.js";
import { formatCount, oneLine, plural } from "../output/words.js";
import { Solver } from "../solver/solver.js";
import { CoreSuiteWriter } from "./core-suite.js";
import { loadTarget, renderAll, type SpecificationOptions } from "./load.js";
import { loadMap, optionsBesideMaps } from "./map-file.js";
import { ProgressBar } from "./progress.js";
import { sourceOf } from "./source.js";
import type { Images, Summary } from "./suite.js";

export interface StressCommandOptions extends Partial<StressOptions>, SpecificationOptions, Images {
  readonly cores: number;
  readonly output: string;
  readonly map?: string;
  readonly json?: boolean;
}

function optionsOf(given: Partial<StressOptions>): StressOptions {
  const names = Object.keys(STRESS_DEFAULTS) as (keyof StressOptions)[];
  const chosen = names.flatMap((name) => (given[name] === undefined ? [] : [[name, given[name]]]));
  return { ...STRESS_DEFAULTS, ...(Object.fromEntries(chosen) as Partial<StressOptions>) };
}

export function writeStressSuite(name: string, given: StressCommandOptions): Summary {
  const { cores, output, map } = given;
  const options = optionsOf(given);
  const forTarget = optionsBesideMaps([name], map === undefined ? [] : [map], given);
  const { target: read, roots } = loadTarget(name, forTarget);
  const target = { ...read, situations: situationsOf(read.mmu, new Solver()) };
  const chip = new Chip(target, cores, stressPatterns(options));
  const description = loadMap(map, { target }, cores, given);
  const { diagnostics, sources } = description;
  for (const text of renderAll(diagnostics, sources)) console.error(text);
  const programs = new StressWriter(chip, description, options).programs();
  const source = sourceOf(name, roots.platform!, forTarget);
  const suite = { ...given, seed: options.seed, command: "stress" };
  const writer = new CoreSuiteWriter(output, target, source, suite);

  const bar = new ProgressBar("Writing");
  const counts = noAccesses();
  let [sections, flushes, checks] = [0, 0, 0];
  try {
    for (const program of programs) {
      writer.add(program);
      for (const section of program.claims.sections!) {
        sections++;
        flushes += section.flushed.length;
        for (const core of section.cores) addCounts(counts, core);
      }
      for (const each of program.cases) if (each.kind === "checks") checks += each.checks.length;
      const done = counts.loads + counts.stores;
      bar.update(done / options.accesses, `${formatCount(done)} accesses`);
    }
  } finally {
    bar.stop();
  }
  const accesses = counts.loads + counts.stores;
  const totals = { accesses, ...counts, sections, flushes, checks };
  return writer.finish({ stress: { map: map ? resolve(map) : null, options, ...totals } });
}

/** Writes the suite and prints what it holds. */
export function stress(name: string, given: StressCommandOptions): void {
  const summary = writeStressSuite(name, given);
  if (given.json) return console.log(JSON.stringify(summary, undefined, 2));
  const { accesses } = optionsOf(given);
  const made = `${formatCount(accesses)} ${accesses === 1 ? "access" : "accesses"}`;
  const programs = plural(summary.programs.length, "program");
  console.log(
    `Wrote ${made} for ${plural(given.cores, "core")} in ${programs} to ${oneLine(given.output)}`,
  );
}
