// Times `solve` on long templates whose loads all fall in one set of an 8-way L1.
//   npx tsx test/bench/solve-size.ts [names' pattern] [form]
import { range } from "../exact/brute-force-model.js";
import { Bench } from "../exact/solve-support.js";
import { Cache, seeded } from "../judge/cache-model.js";

const WAYS = 8;
const BASES = 12;

/** Each load is its base register's number and whether it hits. */
function textOf(loads: [number, boolean][], distinct = 0): string {
  const firsts = [...new Set(loads.map(([base]) => loads.findIndex(([other]) => other === base)))];
  return [
    `REGISTER d, ${range(BASES)
      .map((k) => `a${k}`)
      .join(", ")};`,
    ...loads.map(([base, hit], i) => `i${i}: ld d, a${base}, 0 @ ${hit ? "l1Hit" : "l1Miss"}`),
    `ASSERT ${firsts.map((i) => `i${i}.pa<11..6> == i0.pa<11..6>`).join(" && ")};`,
    ...range(distinct).map((k) => `ASSERT i${loads.length - 1 - k}.pa<15..12> == ${k};`),
  ].join("\n");
}

function run(length: number): [number, boolean][] {
  const random = seeded(length);
  const cache = new Cache({ name: "L1", ways: WAYS, sets: 1, policy: "LRU" });
  const loads = range(2 * length).map(() => random(BASES));
  return loads.map((base): [number, boolean] => [base, cache.access(base).hit]).slice(length);
}

const TEMPLATES = {
  feasible: (length) => textOf(run(length)),
  // The last load misses a line that was used too recently.
  recent: (length) => textOf([...run(length).slice(0, -1), [run(length).at(-WAYS)[0], false]]),
  // One line more than there are ways, and each hits.
  crowded: (length) =>
    textOf(
      [
        ...run(length).slice(0, -WAYS - 1),
        ...range(WAYS + 1).map((k): [number, boolean] => [k, true]),
      ],
      WAYS + 1,
    ),
};

const [pattern = "", form = "mirror"] = process.argv.slice(2);
const bench = new Bench("riscv64", { L1_WAYS: WAYS });
for (const length of [16, 32]) {
  for (const [kind, make] of Object.entries(TEMPLATES)) {
    if (!new RegExp(pattern).test(`${length} ${kind}`)) continue;
    const before = process.cpuUsage();
    const { verdict, lines, reason, preparation } = bench.solve(make(length), { form });
    const { user, system } = process.cpuUsage(before);
    console.log(
      `${length} ${kind}: ${verdict} in ${((user + system) / 1e6).toFixed(1)} s of CPU;`,
      lines?.join() ?? reason ?? `${preparation} accesses prepare it`,
    );
  }
}
