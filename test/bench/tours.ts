// Replays the command's tours for Qin and Mishra's Table I: npx tsx test/bench/tours.ts [most cores]
// With WAYSET_BUILT=1 it measures dist/; otherwise the figures include the TypeScript loader.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { isComplete, replayText } from "../judge/tour-replay.js";
import { WAYSET } from "../support/tools.js";
import { TABLE } from "../tour/table.js";

const MOST_MIB = 1024;

const REPORT_USAGE = `import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
if (isMainThread) process.on("exit", () => writeSync(2, JSON.stringify(process.resourceUsage())));`;

async function measure(name: string, cores: number, method: string) {
  const child = spawn(WAYSET[0], [
    ...["--import", `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`],
    ...[...WAYSET.slice(1), "tour", name, "--cores", `${cores}`, "--method", method],
  ]);
  const [verdict, stderr, [status]] = await Promise.all([
    replayText(name, cores, child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  if (status !== 0) throw new Error(stderr);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stderr);
  return { verdict, mib: maxRSS / 1024, seconds: (userCPUTime + systemCPUTime) / 1e6 };
}

console.log("| Protocol | Cores | Method | Steps | Coverage | CPU s | Peak MiB | Verdict |");
console.log("|---|---|---|---|---|---|---|---|");
for (const { name, cores, states, transitions, shortest, paper } of TABLE) {
  if (cores > Number(process.argv[2] ?? Infinity)) continue;
  for (const method of ["optimal", "stream"]) {
    const { verdict, mib, seconds } = await measure(name, cores, method);
    const passed =
      isComplete(verdict) &&
      verdict.states === states &&
      verdict.transitions === transitions &&
      (method === "optimal" ? verdict.length === shortest : verdict.length <= paper) &&
      mib < MOST_MIB;
    if (!passed) process.exitCode = 1;
    const cells = [
      ...[name, cores, method, verdict.length.toLocaleString("en-US")],
      `${Math.floor((100 * verdict.transitionsCovered) / transitions)}%`,
      ...[seconds.toFixed(1), mib.toFixed(0), passed ? "ok" : `FAIL ${JSON.stringify(verdict)}`],
    ];
    console.log(`| ${cells.join(" | ")} |`);
  }
}
