// Repeats section 5.1 of Kornykhin's thesis on r10000: npx tsx test/bench/thesis.ts
//   --pair LD,SD   the instructions, each LD or SD; may be repeated. The default is the thesis's 240
//   --form NAME    only `known` or only `mirror`
//   --entries N    the size of the JTLB; fewer than the thesis's 48 make `known` faster
//   --every N      only every Nth template
//   --verbose      print each answer
// It fails if a template is undecided, if `mirror` differs from the feasibility that is worked out
// by hand, or if the simulator does not see a solution's hits and misses.
import { parseArgs } from "node:util";
import { simulate } from "../../src/cli/run/simulate.js";
import { ExactSolver } from "../../src/generate/exact/solve.js";
import { installState } from "../../src/generate/state-transfer.js";
import { readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { analyzeTemplate } from "../../src/semantics/template.js";
import { virtualHost } from "../../src/syntax/host.js";
import { targetOf } from "../generate/support.js";
import { stateOf, type Kind } from "./thesis-states.js";
import { PAIRS, templatesOf } from "./thesis-templates.js";

/** The register dependencies take turns at these states. */
const SEEDS = [1, 2, 3];

const { values: options } = parseArgs({
  options: {
    pair: { type: "string", multiple: true, default: [PAIRS[0]] },
    form: { type: "string" },
    entries: { type: "string", default: "48" },
    every: { type: "string", default: "1" },
    verbose: { type: "boolean" },
  },
});
function demand(condition: boolean, message: string) {
  if (condition) return;
  console.error(message);
  process.exit(2);
}
const [every, entries] = [options.every, options.entries].map(Number);
demand(Number.isInteger(every) && every > 0, "--every takes a positive number.");
demand(Number.isInteger(entries) && entries >= 6 && entries <= 64, "--entries takes 6 to 64.");
demand([undefined, "known", "mirror"].includes(options.form), "--form takes known or mirror.");
for (const pair of options.pair) demand(PAIRS.includes(pair), `--pair takes ${PAIRS.join(" ")}.`);

const solver = new ExactSolver(targetOf("r10000", { JTLB_ENTRIES: entries }));
const { target, model } = solver.subject;
const statesOf = (kind: Kind) => SEEDS.map((seed) => stateOf(solver.subject, kind, seed));

const METHODS = [
  { name: "known, random", form: "known", states: statesOf("random"), thesis: "38%" },
  { name: "known, prepared", form: "known", states: statesOf("prepared"), thesis: "58%" },
  { name: "mirror", form: "mirror", states: [], thesis: "100%" },
].filter(({ form }) => form === (options.form ?? form));

/** Processor time, so that other work on the machine matters less. */
function seconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Runs a solution, and says what is wrong with it, if anything. */
function faultOf(program, state, wanted): string | undefined {
  const elf = readElf(writeElf(program, target.code.elf, target.platform.resetPhysical));
  const tested = program.cases[0].accesses.map(({ label }) => elf.symbols.get(label));
  const seen = [];
  const failure = simulate(target, model, elf, program.cases, 60, {
    awaitsState: (machine) => installState(machine, target, state),
    created(machine) {
      machine.observer = {
        access({ events }) {
          if (!tested.includes(machine.pc)) return;
          const lookups = events.filter(({ kind }) => kind === "hit" || kind === "miss");
          const first = (name) => lookups.find(({ buffer }) => buffer === name)?.kind;
          seen.push({ DTLB: first("DTLB"), L1: first("L1") });
        },
      };
    },
  });
  if (failure) return failure.cause;
  if (JSON.stringify(seen) !== JSON.stringify(wanted)) return `it gave ${JSON.stringify(seen)}`;
}

function measure({ name, form, states }, templates) {
  const counts = { solved: 0, infeasible: 0, undecided: 0, seconds: 0, slowest: 0 };
  for (const { text, dependency, events, feasible } of templates) {
    if (!feasible && form !== "mirror") continue;
    const { template } = analyzeTemplate("t.tpl", virtualHost({ "t.tpl": text }), target);
    const state = states[dependency % SEEDS.length];
    const start = seconds();
    const answer = solver.solve(template, { form, state });
    const took = seconds() - start;
    counts[answer.verdict]++;
    counts.seconds += took;
    counts.slowest = Math.max(counts.slowest, took);
    if (options.verbose) console.log(`${name}: ${answer.verdict}, ${took.toFixed(2)} s: ${text}`);
    const fault =
      answer.verdict === "undecided"
        ? answer.reason
        : form === "mirror" && feasible !== (answer.verdict === "solved")
          ? `wrongly ${answer.verdict}`
          : answer.verdict === "solved" && faultOf(answer.program, state, events);
    if (!fault) continue;
    console.error(`FAULT in ${name}: ${fault}: ${text}`);
    process.exitCode = 1;
  }
  return counts;
}

const share = (part: number, whole: number) =>
  `${part} of ${whole} (${((100 * part) / whole).toFixed(1)}%)`;

for (const pair of options.pair) {
  const templates = templatesOf(pair).filter((_, i) => i % every === 0);
  const feasible = templates.filter((template) => template.feasible).length;
  console.log(`${pair}: ${share(templates.length - feasible, templates.length)} are infeasible`);
  for (const method of METHODS) {
    const { solved, infeasible, undecided, seconds, slowest } = measure(method, templates);
    console.log(
      `  ${method.name.padEnd(15)}  solved ${share(solved, feasible)}, the thesis ${method.thesis};`,
      `${infeasible} infeasible, ${undecided} undecided;`,
      `${seconds.toFixed(1)} CPU s, at most ${slowest.toFixed(2)} for one`,
    );
  }
}
