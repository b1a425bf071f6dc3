// How the time of `wayset stress` grows with the accesses: npx tsx test/bench/stress.ts [target] [cores]
// With WAYSET_BUILT=1 it measures dist/; otherwise the figures include the TypeScript loader.
// Exits with 1 if an access costs much more in the largest suite than in the smallest.
import { rmSync } from "node:fs";
import { execute, tempDir, WAYSET } from "../support/tools.js";

const [target = "riscv64", cores = "4"] = process.argv.slice(2);
const SIZES = [100_000, 300_000, 1_000_000];
const MOST_GROWTH = 1.3;

const REPORT_USAGE = `import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
if (isMainThread) process.on("exit", () => writeSync(2, JSON.stringify(process.resourceUsage())));`;

function measure(accesses: number) {
  const dir = tempDir();
  const command = [
    ...[WAYSET[0], "--import", `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`],
    ...[...WAYSET.slice(1), "stress", target, "--cores", cores, "--accesses", `${accesses}`],
  ];
  const { status, stdout, stderr } = execute([...command, "--json", "-o", dir], { timeout: 0 });
  if (status !== 0) throw new Error(stderr);
  rmSync(dir, { recursive: true });
  const { programs, stress } = JSON.parse(stdout);
  if (stress.accesses !== accesses) throw new Error(`It wrote ${stress.accesses} accesses.`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stderr);
  const seconds = (userCPUTime + systemCPUTime) / 1e6;
  return { programs: programs.length, mib: maxRSS / 1024, seconds };
}

const startUp = measure(100).seconds;
console.log(`Start-up takes ${startUp.toFixed(1)} CPU s, which the ratios leave out.\n`);
console.log("| Accesses | Programs | CPU s | Time ratio | For each access | Peak MiB |");
console.log("|---|---|---|---|---|---|");
let smallest: number;
for (const accesses of SIZES) {
  const { programs, mib, seconds } = measure(accesses);
  smallest ??= seconds - startUp;
  const ratio = (seconds - startUp) / smallest;
  const growth = ratio / (accesses / SIZES[0]);
  if (growth > MOST_GROWTH) process.exitCode = 1;
  const figures = [seconds.toFixed(1), ratio.toFixed(1), growth.toFixed(2), mib.toFixed(0)];
  console.log(`| ${[accesses.toLocaleString("en-US"), programs, ...figures].join(" | ")} |`);
}
