// Runs the fuzzers for a while, and keeps an input for each kind of crash or hang.
// usage: npx tsx test/judge/fuzz.ts [CPU seconds] [first seed] [fuzzer ...]
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { fuzz, FUZZER_NAMES } from "../limits/fuzzers.js";

const HANG_MS = 15_000;

const [seconds = "100", first = "1000", ...given] = process.argv.slice(2);
const names = given.length > 0 ? given : FUZZER_NAMES;
const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
const faults = new Set<string>();
let [kept, total]: [string | undefined, number] = [undefined, 0];

for (const name of names) {
  const end = cpu() + Number(seconds) / names.length;
  let [seed, accepted] = [Number(first), 0];
  for (; cpu() < end; seed++) {
    let input: string | Uint8Array = "";
    const attempt = () => fuzz(name, seed, (made) => (input = made));
    try {
      // Only a script's time-out can end a loop that never yields.
      accepted += Number(await runInNewContext("attempt()", { attempt }, { timeout: HANG_MS }));
    } catch (error) {
      const { stack = "" } = ((error as Error).cause ?? error) as Error;
      const place = /\/src\/.*/.exec(stack)?.[0] ?? `${name} ${seed}`;
      if (faults.has(place)) continue;
      faults.add(place);
      const file = join((kept ??= mkdtempSync(join(tmpdir(), "wayset-fuzz-"))), `${name}-${seed}`);
      writeFileSync(file, input);
      console.log(`FAULT ${file}\n${stack.split("\n").slice(0, 5).join("\n").slice(0, 900)}`);
    }
  }
  total += seed - Number(first);
  console.log(`${name}: ${seed - Number(first)} inputs, ${accepted} accepted`);
}
console.log(`${total} inputs, ${faults.size} kinds of fault, ${cpu().toFixed(0)} CPU s.`);
process.exitCode = Number(faults.size > 0);
