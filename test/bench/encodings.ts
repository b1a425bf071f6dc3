// Times `auto` against the plain usefulness encoding on 16 accesses to an 8-way cache, and then
// alone on 32. Usage: npx tsx test/bench/encodings.ts [POLICY,POLICY] [SEEDS]
import { encode } from "../../src/generate/exact/buffers/encode.js";
import type { Encoding } from "../../src/generate/exact/buffers/theory.js";
import { TRUE } from "../../src/ir/build.js";
import type { EvictionPolicy } from "../../src/ir/mmu.js";
import { Solver } from "../../src/solver/solver.js";
import { askZ3 } from "../../src/solver/z3.js";
import { decide, type Shape, templateOf } from "../exact/encodings-engine.js";
import { range } from "../exact/encodings-model.js";

const WANTED_RATIO = 10;
const [policies = "LRU,FIFO,TREE_PLRU", seeds = "1"] = process.argv.slice(2);

/** Of all threads, so that Z3 counts and other work on the machine does not. */
function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function measure(encoding: Encoding, size: Pick<Shape, "policy" | "accesses" | "indexBits">) {
  const shapes = [100, 50].flatMap((relations) =>
    [100, 50].flatMap((outcomes) =>
      [false, true].map((spoiled) => ({ ...size, ways: 8, relations, outcomes, spoiled })),
    ),
  );
  const templates = shapes.flatMap((shape) =>
    range(Number(seeds)).map((seed) => templateOf(shape, seed)),
  );
  const began = cpuSeconds();
  const verdicts = templates.map(
    ({ problem, given }) => decide(new Solver(), encode(problem, encoding), given).verdict,
  );
  const seconds = cpuSeconds() - began;
  const counts = ["sat", "unsat", "unknown"].map(
    (verdict) => `${verdicts.filter((one) => one === verdict).length} ${verdict}`,
  );
  const what = `${size.policy}, ${size.accesses} accesses, ${2 ** size.indexBits} set(s), ${encoding}`;
  console.log(`${what.padEnd(48)}${seconds.toFixed(2).padStart(7)} s  ${counts.join(", ")}`);
  return { seconds, verdicts };
}

function demand(holds: boolean, complaint: string): void {
  if (holds) return;
  console.error(complaint);
  process.exitCode = 1;
}

// Loading Z3 is charged to no encoding.
askZ3([TRUE]);
for (const policy of policies.split(",") as EvictionPolicy[]) {
  const size = { policy, accesses: 16, indexBits: 0 };
  const [plain, auto] = [measure("usefulness", size), measure("auto", size)];
  const ratio = plain.seconds / auto.seconds;
  console.log(`${policy}: auto is ${ratio.toFixed(0)} times as fast`);
  demand(ratio >= WANTED_RATIO, `That is below ${WANTED_RATIO}.`);
  demand(
    plain.verdicts.every((verdict, k) => verdict === "unknown" || verdict === auto.verdicts[k]),
    "The encodings disagree.",
  );
  for (const indexBits of [0, 4]) {
    const { verdicts } = measure("auto", { policy, accesses: 32, indexBits });
    demand(!verdicts.includes("unknown"), "Some problems are undecided.");
  }
}
