// usage: node helped.js MAIN TARGET
// On a small suite the main thread is done before a helper has started, so here it only dawdles.
import { deepStrictEqual } from "node:assert";

const [main, folder] = process.argv.slice(2);
const load = (name) => import(main.replace("cli/main", name));
const { loadTarget } = await load("cli/load");
const { helperFor } = await load("cli/farm/helper");
const { offerOf } = await load("cli/farm/offer");
const { Pool } = await load("cli/farm/pool");
const { graphOf } = await load("cli/saved-target");
const { DEFAULT_OPTIONS } = await load("generate/options");

const { target } = loadTarget(folder);
const origin = { target: folder, options: { ...DEFAULT_OPTIONS, limit: 10 } };
const images = { bin: true };

function* tasks() {
  for (let lane = 0; ; lane = 1 - lane) yield { lane, lanes: 2, skip: 0, quota: 3 };
}

function dawdle() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  return { next: () => ({ done: true, value: {} }) };
}

const pool = new Pool(2, target, origin, images);
const here = helperFor({ saved: { graph: graphOf(target) }, origin, images });
let alike = 0;
for await (const [task, made] of pool.make(tasks(), dawdle)) {
  const programs = [...made];
  if (programs.length === 0) continue;
  deepStrictEqual(programs, structuredClone(here(offerOf(task)).programs));
  if (++alike === 2) break;
}
await pool.close();
console.log(`${alike} batches alike`);
