// The whole comparison of `solve` with brute force: every pair, and random longer templates.
//   npx tsx test/exact/brute-force-sweep.ts [longer templates for each machine] [machines' pattern]
import { product, range } from "./brute-force-model.js";
import { FORMS, MACHINES, Trial } from "./brute-force.js";

const [longer = "40", pattern = ""] = process.argv.slice(2);
const total = {};

for (const [seed, machine] of MACHINES.entries()) {
  if (!new RegExp(pattern).test(machine)) continue;
  const trial = new Trial(machine, seed);
  const lengths = machine.endsWith("+tlb") ? [2, 3] : [3, 4];
  const random = range(Number(longer)).map((k) => trial.randomTemplate(lengths[k % 2]));
  for (const [k, template] of [...trial.pairs(), ...random].entries()) {
    if (k % 20 === 19) trial.changeState();
    for (const [form, encoding] of product([FORMS, trial.encodings])) {
      try {
        trial.judge(template, form, encoding);
      } catch (error) {
        console.log(error.message);
        total["wrong"] = (total["wrong"] ?? 0) + 1;
        process.exitCode = 1;
      }
    }
  }
  console.log(machine, JSON.stringify(trial.counts));
  for (const [name, count] of Object.entries(trial.counts))
    total[name] = (total[name] ?? 0) + count;
}
console.log(total);
