// Mutants caught against instructions executed, for directed and random suites:
//   npx tsx test/bench/mutants.ts [TARGET...] [--seeds 3] [--instructions 1000000] [--sample N]
//                                 [--self-checks] [--images docs/images]
// Every suite is cut off at the same number of instructions. `--self-checks` ignores the log, and
// takes much longer.
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { analyzedWith, fileHost, loadTarget } from "../../src/cli/load.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { generate } from "../../src/generate/generate.js";
import { mutantsOf } from "../../src/generate/mutants/catalogue.js";
import { Prover } from "../../src/generate/mutants/equivalence.js";
import { mutate, sampleOf } from "../../src/generate/mutants/mutate.js";
import { compileModel } from "../../src/machine/compile.js";
import { writePlot } from "../../src/output/plot.js";
import { ROOT } from "../support/tools.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seeds: { type: "string", default: "3" },
    instructions: { type: "string", default: "1000000" },
    sample: { type: "string" },
    "self-checks": { type: "boolean", default: false },
    images: { type: "string", default: join(ROOT, "docs/images") },
  },
});
const [seeds, budget, sample] = (["seeds", "instructions", "sample"] as const).map((name) => {
  if (values[name] === undefined) return Infinity;
  if (/^[1-9]\d*$/.test(values[name])) return Number(values[name]);
  console.error(`--${name} takes a positive whole number.`);
  return process.exit(2);
});
const selfChecks = values["self-checks"];

/** With a limit, directed cases come in the order of a sample; the budget ends a suite first. */
const limit = budget;
const SUITES = {
  "Directed, --with all": { limit, with: ["all"] },
  "Directed, plain": { limit },
  // Longer cases spread the cost of entering a context, as an engineer would choose.
  Random: { limit, strategy: "random", length: 8 },
} as const;

const POINTS = 120;

function load(name: string) {
  const loaded = loadTarget(name, {});
  const { target, roots } = loaded;
  const { all } = analyzedWith({}, (given) => ({
    ...loaded,
    all: mutantsOf(target, roots, fileHost, given),
  }));
  const model = compileModel(target.isa, target.mmu);
  const prepared = { ...target, model, situations: situationsOf(target.mmu) };
  return { target: prepared, mutants: sampleOf(all, sample, 1) };
}

/** Programs run nearly straight through, so their lengths tell when to stop generating. */
function* within(programs) {
  let written = 0;
  for (const program of programs) {
    yield program;
    written += program.items.filter(({ kind }) => kind === "instruction").length;
    if (written >= 1.05 * budget) return;
  }
}

function median(numbers: number[]): number {
  const sorted = numbers.toSorted((a, b) => (a === b ? 0 : a - b));
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const shown = (n: number) => (Number.isFinite(n) ? Math.round(n).toLocaleString("en-US") : "never");

function spread(numbers: number[], show = shown): string {
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  return show(median(numbers)) + (least === most ? "" : ` (${show(least)} to ${show(most)})`);
}

/** For each seed, the rising instruction counts at which a mutant was caught, and where it ended. */
type Runs = { catches: number[]; end: number }[];

function seriesOf(name: string, runs: Runs) {
  const first = Math.min(...runs.map(({ catches, end }) => catches[0] ?? end));
  const last = Math.min(...runs.map(({ end }) => end));
  const steps = Array.from({ length: POINTS + 1 }, (_, i) => {
    const x = Math.round(first * (last / first) ** (i / POINTS));
    return { x, counts: runs.map(({ catches }) => catches.filter((at) => at <= x).length) };
  });
  return {
    name,
    points: steps.map(({ x, counts }) => [x, median(counts)] as const),
    band: steps.map(({ x, counts }) => [x, Math.min(...counts), Math.max(...counts)] as const),
  };
}

function measure(name: string): void {
  const { target, mutants } = load(name);
  const prover = new Prover(target);
  let open = mutants;
  const results = new Map<string, Runs>();
  for (const [suite, options] of Object.entries(SUITES)) {
    const runs: Runs = [];
    for (let seed = 1; seed <= seeds; seed++) {
      const programs = within(generate(target, { ...options, seed }));
      const score = mutate(target, open, programs, { quick: !selfChecks, prover });
      open = open.filter((_, i) => score.results[i].verdict !== "equivalent");
      const catches = score.results
        .map((result) => (selfChecks ? result.selfCheck : result)?.instructions ?? Infinity)
        .filter((at) => at <= budget)
        .sort((a, b) => a - b);
      runs.push({ catches, end: Math.min(budget, score.suite.instructions) });
      const seconds = (process.cpuUsage().user / 1e6).toFixed(0);
      console.error(`${name}, ${suite}, seed ${seed}: ${catches.length} caught, at ${seconds} s`);
    }
    results.set(suite, runs);
  }

  // Each seed of random is set against the same seed of a directed suite.
  const random = results.get("Random");
  const reach = (runs: Runs) =>
    runs.map((run, i) => run.catches[random[i].catches.length - 1] ?? Infinity);
  console.log(`\n${name}: ${open.length} of ${mutants.length} mutants are not proved equivalent.`);
  console.log(`Medians, and ranges over ${seeds} seeds, within ${shown(budget)} instructions.\n`);
  console.log("| Suite | Caught | Instructions to reach random's best | Random needs |");
  console.log("|---|---|---|---|");
  for (const [suite, runs] of results) {
    const ratios = reach(runs).map((needed, i) => reach(random)[i] / needed);
    const caught = spread(runs.map(({ catches }) => catches.length));
    const times = spread(ratios, (ratio) => `${ratio.toFixed(2)}×`);
    console.log(`| ${[suite, caught, spread(reach(runs)), times].join(" | ")} |`);
  }
  const plot = writePlot({
    title: `${basename(name)}: median and range over ${seeds} seeds`,
    x: { label: "Instructions executed", log: true },
    y: {
      label: `Mutants caught${selfChecks ? " by self-checks" : ""}, of ${open.length}`,
      most: open.length,
    },
    series: [...results].map(([suite, runs]) => seriesOf(suite, runs)),
  });
  writeFileSync(join(values.images, `mutants-${basename(name)}.svg`), plot);
}

for (const name of positionals.length > 0 ? positionals : ["mips64", "riscv64", "riscv32"]) {
  measure(name);
}
