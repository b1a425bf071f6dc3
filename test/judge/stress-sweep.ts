// Runs stress programs for riscv64 and riscv32 on 2, 4 and 8 cores, with options that vary by seed:
//   npx tsx test/judge/stress-sweep.ts [seeds = 100] [first = 1]
// Each must pass on QEMU with real threads and in its seed's interleaving on the simulator. Every
// sixth is also run with broken coherence, and every 17th is traced and sabotaged. Exits with 1
// after a finding.
import { rmSync } from "node:fs";
import { stressSuite, targetOf } from "../stress/suites.js";
import { realThreads } from "../support/qemu-trace.js";
import { runOnQemu } from "../support/tools.js";
import { judgeMap, MAP, measure } from "./stress-map.js";
import { judgeSabotage, witnessesOf } from "./stress-sabotage.js";
import { firstRoundOf, handovers, judgeTrace, sharedLines, traceStress } from "./stress-trace.js";

const TARGETS = ["riscv64", "riscv32"] as const;
const FAULTS = ["dropped-invalidation", "lost-write-back"];
// A fault may strike a barrier's flag, and the default wait takes seconds to simulate.
const IMPATIENT = ["WAIT_LIMIT=100"];
const EVICTING = "area rivals { buffer = L1; lines = ways(L1) + 2; }";
const [seeds = 100, first = 1] = process.argv.slice(2).map(Number);

const optionsOf = (seed: number) => ({
  seed,
  accesses: 200 + 50 * (seed % 5),
  sections: 2 + (seed % 3),
  loops: seed % 7 < 2 ? 2 + (seed % 7) : 1,
  bypass: [10, 0, 50, 100][(seed >> 1) % 4],
  bypassDistance: seed % 6 < 3 ? [1, 4] : [1 + (seed % 13), 1 + (seed % 13)],
  pauses: seed % 9 === 0 ? 30 : 2,
  unaligned: seed % 5 < 2 ? 25 : 0,
  checkEvery: seed % 17 === 0 ? 1 : 16,
  randomSettings: (seed >> 2) % 2 === 1,
  translate: seed % 2 === 1,
});
const mapOf = (seed: number) => [MAP, undefined, EVICTING][Math.floor(seed / 3) % 3];

const rows = {};
const totals = {};
const faults = {};
const mapped = [];
const add = (counts, what: string, n: number | boolean) =>
  (counts[what] = (counts[what] ?? 0) + +n);

function report(title: string, findings: string[]): void {
  for (const finding of findings.slice(0, 5)) console.log(`${title}: ${finding}`);
  if (findings.length > 0) process.exitCode = 1;
  add(totals, "findings", findings.length);
}

function judgeClosely({ dir, options }, map?: string): string[] {
  const run = traceStress(dir);
  if (map === MAP) mapped.push(run);
  const witnesses = witnessesOf(run);
  const loads = [...witnesses.keys()].filter(({ op }) => op === "read");
  const stores = firstRoundOf(run).filter(({ op }) => op === "write");
  const read = stores.filter((store) => witnesses.has(store));
  const figures = {
    "programs traced": 1,
    "their accesses in one round": firstRoundOf(run).length,
    "lines shared in a section of it": sharedLines(run).filter(([a]) => a.round === 0).length,
    "loads of another core's store": handovers(run).filter((a) => a.round === 0).length,
    "programs without one": handovers(run).length === 0,
    stores: stores.length,
    "stores that some load reads": read.length,
    "accesses spoilt": 3,
  };
  for (const [what, n] of Object.entries(figures)) add(totals, what, n);
  // A small program may never come back to a byte of the default map, and pairs may take all loads.
  const handsOver = map && options.bypass < 100;
  const tested = firstRoundOf(run).filter(({ op }) => op === "read");
  return [
    ...judgeTrace(run, options).filter((finding) => handsOver || !finding.startsWith("handovers")),
    ...judgeSabotage(run, [loads[(options.seed * 37) % loads.length]], "wrong value"),
    ...judgeSabotage(run, [tested[(options.seed * 41) % tested.length]], "no-op"),
    ...judgeSabotage(run, [read[(options.seed * 43) % read.length]], "no-op"),
  ];
}

function breakCoherence(target, cores: number, seed: number): string[] {
  const suite = stressSuite(target, cores, { ...optionsOf(seed), set: IMPATIENT }, mapOf(seed));
  const control = suite.simulate(seed);
  if (control) return [`with short waits: ${control.cause}`];
  for (const kind of FAULTS) {
    for (const probability of [1, 0.1]) {
      const failure = suite.simulate(seed, { kind, probability });
      const row = (faults[`${kind}:${100 * probability}%`] ??= { checks: 0, waits: 0, passes: 0 });
      add(row, failure ? (failure.case?.kind ?? failure.cause) : "passes", 1);
    }
  }
  rmSync(suite.dir, { recursive: true });
  return [];
}

/** `turn` differs among the programs of a seed, whose random choices are much alike. */
function judge(target, cores: number, seed: number, turn: number): string[] {
  const row = (rows[`${target}, ${cores} cores`] ??= {});
  add(row, "programs", 1);
  const suite = stressSuite(target, cores, optionsOf(seed), mapOf(seed));
  const { status } = runOnQemu(target, suite.elf, realThreads(cores), 120_000);
  const failure = suite.simulate(seed);
  add(row, "pass on QEMU", status === 0);
  add(row, "pass simulated", !failure);
  const findings = [
    ...(status === 0 ? [] : [`status ${status} on QEMU`]),
    ...(failure ? [failure.cause] : []),
    ...(turn % 6 === 0 ? breakCoherence(target, cores, seed) : []),
    ...(turn % 17 === 0 ? judgeClosely(suite, mapOf(seed)) : []),
  ];
  rmSync(suite.dir, { recursive: true });
  return findings;
}

for (const target of TARGETS) for (const set of [[], IMPATIENT]) targetOf(target, set);
for (let seed = first; seed < first + seeds; seed++) {
  let turn = seed;
  for (const target of TARGETS) {
    for (const cores of [2, 4, 8]) {
      const title = `${target}, ${cores} cores, seed ${seed}`;
      try {
        report(title, judge(target, cores, seed, turn++));
      } catch (error) {
        report(title, [String(error)]);
      }
    }
  }
  if (seed % 10 === 0) console.error(`Seed ${seed} is done.`);
}
if (mapped.length > 0) {
  report("The map", judgeMap(mapped));
  console.table(
    measure(mapped).map((m) => ({
      ...m,
      expected: Math.round(m.expected),
      off: +m.off.toFixed(1),
    })),
  );
}
console.table(rows);
console.table(faults);
console.table(totals);
