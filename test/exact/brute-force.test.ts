// A seeded sample of brute-force-sweep.ts.
import { expect } from "chai";
import { range } from "./brute-force-model.js";
import { FORMS, Trial } from "./brute-force.js";

const SAMPLE = [
  "LRU 3x2",
  "FIFO 1x2",
  "TREE_PLRU 2x4",
  "MRU 2x2",
  "SECOND 2x3",
  "LRU 2x1, LRU 2x2",
  "LRU 2x2 +tlb",
];

describe("solve on samples/tiny", () => {
  for (const [seed, machine] of SAMPLE.entries()) {
    it(`agrees with brute force on ${machine}`, () => {
      const trial = new Trial(machine, 100 + seed);
      const { encodings } = trial;
      for (const k of range(encodings.length)) {
        const template = trial.randomTemplate(machine.endsWith("+tlb") ? 2 : 3, 1 + (k % 2));
        for (const [f, form] of FORMS.entries())
          expect(trial.judge(template, form, encodings[(k + f) % encodings.length])).to.be.oneOf([
            "solved",
            "infeasible",
          ]);
      }
    });
  }

  it("proves that a level no larger than the one above never hits, whatever comes after", () => {
    const trial = new Trial("LRU 2x1, LRU 2x1", 1);
    const instructions = range(3).map((base) => ({
      op: "ld" as const,
      base,
      caching: base === 0 ? "l2Hit" : undefined,
    }));
    expect(trial.judge({ instructions, assertions: [] }, "mirror", "auto")).to.equal("infeasible");
    expect(trial.counts).to.have.all.keys("mirror infeasible");
  });

  it("does not call infeasible what needs the free places of a cold set", () => {
    const cachings = ["l1Miss", "l1Miss", undefined, "l1Hit"];
    const instructions = cachings.map((caching, i) => ({
      op: "ld" as const,
      base: i % 2,
      caching,
    }));
    const assertions = [{ a: 0, b: 1, part: "set" as const, equal: true }];
    const outcome = new Trial("MRU 2x2", 1).judge({ instructions, assertions }, "mirror", "auto");
    expect(outcome).to.match(/^undecided \(feasible\)/);
  });

  it("finds a state's lines through its pages, in a memory smaller than a frame", () => {
    const trial = new Trial("LRU 2x2 +tlb", 3);
    const instructions = [{ op: "ld" as const, base: 0, translation: "tlbHit", caching: "l1Hit" }];
    const outcomes = range(8).map(() => {
      trial.changeState();
      return trial.judge({ instructions, assertions: [] }, "known", "auto");
    });
    expect(outcomes).to.include("solved");
  });

  it("gives no false answer when the solver gives up", () => {
    const trial = new Trial("LRU 2x2", 2);
    const template = {
      instructions: [{ op: "ld" as const, base: 0, caching: "l1Hit" }],
      assertions: [],
    };
    for (const form of FORMS)
      expect(trial.judge(template, form, "auto", { backend: () => "unknown" })).to.match(
        /^undecided/,
      );
  });
});
