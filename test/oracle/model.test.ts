import { expect } from "chai";
import { faultyTrials, legalTrial, NAMES } from "./model-trials.js";
import { BEHAVIOURS, FAULTS, PROTOCOLS } from "./model/index.js";

const problemsOf = (trials) => trials.flatMap(({ problem }) => problem || []).slice(0, 5);

describe("the oracle, against a randomly timed model of hardware", () => {
  describe("without a fault", () => {
    let trials;

    before(() => {
      trials = Array.from({ length: 1000 }, (_, seed) => legalTrial(seed, 32));
    });

    after(() => {
      trials = undefined;
    });

    it("accepts 1,000 traces", () => {
      expect(problemsOf(trials)).to.deep.equal([]);
    });

    it("has met each behaviour in traces with snoops and without", () => {
      for (const behaviour of BEHAVIOURS) {
        const met = trials.filter((trial) => trial.behaviours.has(behaviour));
        const snooped = met.filter((trial) => trial.has.includes("snoops")).length;
        expect(Math.min(snooped, met.length - snooped), behaviour).to.be.at.least(10);
      }
    });

    it("has seen each protocol's states, and every kind of event, operation and snoop", () => {
      const valuesOf = (field, some = trials) => {
        const values = new Set();
        for (const { events } of some) for (const event of events) values.add(event[field]);
        return [...values].filter(Boolean).sort().join(" ");
      };
      for (const name of NAMES) {
        const own = trials.filter((trial) => trial.name === name);
        expect(valuesOf("state", own)).to.equal(["I", ...PROTOCOLS[name]].sort().join(" "));
      }
      expect(valuesOf("event")).to.equal("answer eviction header request response snoop");
      expect(valuesOf("op")).to.equal("evict load prefetch store uncachedLoad uncachedStore");
      expect(valuesOf("message")).to.equal("read readExclusive recall upgrade");
    });
  });

  for (const fault of FAULTS) {
    it(`objects to "${fault}" in 6 runs that show it, and never before it strikes`, () => {
      for (let seed = 0, shown = 0; shown < 6; seed++) {
        expect(seed, "runs needed to show the fault").to.be.below(200);
        const trials = faultyTrials(fault, seed, 60);
        expect(problemsOf(trials)).to.deep.equal([]);
        if (trials[0].observable) shown++;
      }
    });
  }
});
