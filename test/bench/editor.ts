// Times the answer to an edit in 10,000 lines and 11 files, against a cold `check` of them:
// npm run build && WAYSET_BUILT=1 npx tsx test/bench/editor.ts
import { execFileSync } from "node:child_process";
import { Client, SERVER } from "../editor/client.js";
import { longIsa } from "./long-isa.js";

const [PARTS, CHECKS, EDITS] = [10, 3, 20];

const { head, ops, tail } = longIsa(10_000);
const size = ops.length / PARTS;
const parts = Array.from({ length: PARTS }, (_, i) => [
  `part${i}.nml`,
  ops.slice(i * size, (i + 1) * size).join("\n"),
]);
const includes = parts.map(([name]) => `#include "${name}"`);
const files = { "isa.nml": [head, ...includes, tail].join("\n"), ...Object.fromEntries(parts) };

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1];

/** The median time from an edit to its diagnostics. Edits make an error and mend it in turn. */
async function typing(client: Client, name: string, right: string, wrong: string) {
  client.open(name, files[name]);
  await client.diagnostics(name);
  const times = [];
  for (let i = 0; i < EDITS; i++) {
    const breaks = i % 2 === 0;
    const answer = () => {
      client.edit(name, breaks ? right : wrong, breaks ? wrong : right);
      return client.until(() => client.published(name).length > 0 === breaks);
    };
    times.push(await timed(answer));
  }
  client.close(name);
  return median(times);
}

const client = await Client.start(files);
const checks = [];
for (let i = 0; i < CHECKS; i++) {
  const command = [...SERVER.slice(0, -2), "check", client.folder];
  checks.push(await timed(() => execFileSync(process.execPath, command)));
}
const cold = median(checks);
console.log(`A cold check: ${cold.toFixed(0)} ms`);
for (const [name, right, wrong] of [
  ["part5.nml", "sum = from", "sum = fro"],
  ["isa.nml", "= R[i]", "= RR[i]"],
]) {
  const time = await typing(client, name, right, wrong);
  console.log(`An edit in ${name}: ${time.toFixed(0)} ms, ${(time / cold).toFixed(2)} of that`);
  if (time > cold / 5) process.exitCode = 1;
}
await client.stop();
