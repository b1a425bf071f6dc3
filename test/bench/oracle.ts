// Time and peak memory of `oracle` from 1 to 10 million events, as ratios within one run.
//   npx tsx test/bench/oracle.ts [events at the first mark] [clients] [lines]
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { checkTrace } from "../../src/cli/trace-reader.js";
import { Oracle } from "../../src/multicore/oracle/oracle.js";
import { traffic } from "../oracle/traffic.js";

const [first = 1_000_000, clients = 8, lines = 16] = process.argv.slice(2).map(Number);
const marks = [1, 2, 5, 10].map((times) => times * first);
const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
let writing = 0;

/** The trace as a pipe would bring it. The time spent on making it is left out. */
async function* chunks() {
  const events = traffic("bench", { clients, lines, words: 4, operations: marks.at(-1) / 2 });
  const start = cpu();
  let base;
  for (let count = 0; count < marks.at(-1);) {
    const before = cpu();
    let text = "";
    for (let i = 0; i < 1000; i++, count++) text += `${JSON.stringify(events.next().value)}\n`;
    const bytes = Buffer.from(text);
    writing += cpu() - before;
    yield bytes;
    if (!marks.includes(count)) continue;
    const [seconds, peak] = [cpu() - start - writing, process.resourceUsage().maxRSS / 1024];
    base ??= { seconds, peak };
    console.log(
      `${count} events: ${seconds.toFixed(1)} CPU s (x${(seconds / base.seconds).toFixed(2)}), ` +
        `peak ${peak.toFixed(0)} MiB (x${(peak / base.peak).toFixed(2)})`,
    );
  }
}

const verdict = await checkTrace(new Oracle(loadProtocol("mesi")), chunks());
console.log(verdict);
if (verdict.verdict !== "legal") process.exitCode = 1;
