// Times whole processes of the built command side by side: threads, shards, and ten times the cases.
//   npm run build && npx tsx test/bench/farm.ts [--limit 20000] [--shards 4] [-- TARGET OPTIONS...]
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { output, ROOT, tempDir } from "../support/tools.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    limit: { type: "string", default: "20000" },
    shards: { type: "string", default: "4" },
    cli: { type: "string", default: join(ROOT, "dist/cli/main.js") },
  },
});
const suite = positionals.length > 0 ? positionals : ["riscv64", "--length", "3"];
const [limit, shards] = [Number(values.limit), Number(values.shards)];

const scratch = tempDir();
const [meter, usage] = [join(scratch, "meter.cjs"), join(scratch, "usage.json")];
writeFileSync(
  meter,
  `if (require("node:worker_threads").isMainThread) process.on("exit", () =>
    require("node:fs").writeFileSync(${JSON.stringify(usage)}, JSON.stringify(process.resourceUsage())));`,
);

function measure(...flags: (string | number)[]) {
  const dir = join(scratch, "suite");
  const command = [values.cli, "generate", ...suite, ...flags.map(String), "-o", dir, "--json"];
  const start = performance.now();
  const summary = output([process.execPath, "-r", meter, ...command], { timeout: undefined });
  const wall = (performance.now() - start) / 1000;
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(readFileSync(usage, "utf8"));
  const [cpu, megabytes] = [(userCPUTime + systemCPUTime) / 1e6, maxRSS / 1024];
  const { cases, programs } = JSON.parse(summary);
  // It holds a hash of every file.
  const ledger = readFileSync(join(dir, ".wayset-files"), "utf8");
  rmSync(dir, { recursive: true });
  const cells = [cases, programs.length, wall.toFixed(1), cpu.toFixed(1), megabytes.toFixed(0)];
  console.log(`| \`${flags.join(" ")}\` | ${cells.join(" | ")} |`);
  return { wall, megabytes, cases, ledger };
}

console.log(`wayset generate ${suite.join(" ")}\n`);
console.log("| Options | Cases | Programs | Wall s | CPU s | Peak MB |\n|---|---|---|---|---|---|");
const one = measure("--limit", limit);
const two = measure("--limit", limit, "--jobs", 2);
const parts = Array.from({ length: shards }, (_, i) =>
  measure("--limit", limit, "--shard", `${i + 1}/${shards}`),
);
const tenfold = measure("--limit", 10 * limit);
const tenfoldTwo = measure("--limit", 10 * limit, "--jobs", 2);

const slowest = Math.max(...parts.map(({ wall }) => wall));
const times = (key: "wall" | "megabytes" | "cases") => (tenfold[key] / one[key]).toFixed(2);
console.log(`
Two jobs are ${(one.wall / two.wall).toFixed(2)} times as fast as one, and ${(tenfold.wall / tenfoldTwo.wall).toFixed(2)} with ten times the cases.
The slowest of ${shards} shards takes ${(slowest / one.wall).toFixed(2)} of the time.
${times("cases")} times the cases take ${times("wall")} times the time and ${times("megabytes")} times the memory.`);
if (two.ledger !== one.ledger || tenfoldTwo.ledger !== tenfold.ledger)
  throw new Error("Two jobs wrote other bytes than one.");
if (parts.reduce((sum, { cases }) => sum + cases, 0) !== one.cases) {
  throw new Error("The shards have another number of cases than the single run.");
}
