import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { exhaust, moesi, mutate, print, step } from "./brute-force.js";
import { analysisOf } from "./support.js";

const MUTANTS = Number(process.env.WAYSET_MUTANTS ?? 200);
const CORES = 4;

/** Replays a message's steps, which must end in its fault, and gives their number. */
function replay(model, { code, message }) {
  const steps = /Shown by: (.*)\.$/.exec(message)[1].split(", ");
  let result = { after: new Array(CORES).fill("I") };
  for (const [op, core] of steps.map((text) => text.split(" "))) {
    expect(result.fault).to.equal(undefined);
    result = step(model, result.after, op, Number(core));
  }
  expect(result.fault).to.equal(code);
  for (const [, core, state] of message.matchAll(/core (\d+) in (\w)/g))
    expect(result.after[core]).to.equal(state);
  return steps.length;
}

function compare(model) {
  const { text, ruleAt } = print(model);
  const { protocol, diagnostics } = analysisOf(text);
  const { faults, used, entered, empties } = exhaust(model, CORES);
  const shortest = {};
  for (const d of diagnostics.filter(({ severity }) => severity === "error"))
    shortest[d.code] = Math.min(shortest[d.code] ?? Infinity, replay(model, d));
  expect(shortest, text).to.deep.equal(faults);
  if (protocol) {
    expect(empties, text).to.equal(true);
    const lines = text.split("\n");
    const warned = diagnostics.map(({ span }) => text.slice(0, span.start).split("\n").length - 1);
    const sent = new Set([...used].map((rule) => rule.sends));
    const silent = (block) => lines.includes(`message ${block} {`) && !sent.has(block);
    const idle = [...lines.keys()].filter((line) => {
      const [rule, [word, name]] = [ruleAt.get(line), lines[line].split(" ")];
      if (rule) return !used.has(rule) && entered.has(rule.from) && !silent(rule.block);
      return word === "state" ? !entered.has(name) : silent(name);
    });
    expect(warned, text).to.deep.equal(idle);
  }
  return diagnostics.map(({ code }) => code);
}

describe("the check of protocols, against brute force", () => {
  it("finds the same faults by as few steps, and the same dead text", () => {
    const random = new Random("protocol mutants");
    const codes = new Set();
    for (let i = 0; i < MUTANTS; i++) {
      const model = moesi();
      for (let slips = 1 + random.below(3); slips > 0; slips--) mutate(model, random);
      compare(model).forEach((code) => codes.add(code));
    }
    // prettier-ignore
    expect([...codes]).to.have.members([
      "missing-transition", "missing-reaction", "ambiguous-rules", "unfit-state", "two-writers",
      "writer-beside-reader", "two-owners", "unreachable-state", "unreachable-rule",
    ]);
  });
});
