// Judges the oracle by the model of hardware, on more and longer runs than the test does.
//   npx tsx test/judge/oracle-model.ts [legal runs] [runs of each fault] [operations a run]
import { faultyTrials, legalTrial } from "../oracle/model-trials.js";
import { FAULTS } from "../oracle/model/index.js";

const [legalRuns = 10_000, faultyRuns = 300, operations = 150] = process.argv.slice(2).map(Number);
const problems: string[] = [];

let events = 0;
for (let seed = 0; seed < legalRuns; seed++) {
  const trial = legalTrial(seed, operations);
  events += trial.events.length;
  if (trial.problem) problems.push(trial.problem);
}
console.log(
  `${legalRuns - problems.length} of ${legalRuns} legal traces accepted, ${events} events`,
);

const table = {};
for (const fault of FAULTS) {
  const row = (table[fault] = { traces: 0, injected: 0, observable: 0, caught: 0, objected: 0 });
  for (let seed = 0; seed < faultyRuns; seed++) {
    for (const { injected, observable, objected, problem } of faultyTrials(
      fault,
      seed,
      operations,
    )) {
      row.traces++;
      if (injected) row.injected++;
      if (observable) row.observable++;
      if (observable && !problem) row.caught++;
      if (objected) row.objected++;
      if (problem) problems.push(problem);
    }
  }
}
console.table(table);

for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
