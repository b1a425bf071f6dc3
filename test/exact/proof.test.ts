import { expect } from "chai";
import { Trial } from "./brute-force.js";

describe("a FIFO L1 before an LRU L2 of its size", () => {
  it("has every pair decided from any state, as brute force decides it", () => {
    const trial = new Trial("FIFO 2x2, LRU 2x2", 1);
    const outcomes = trial.pairs().map((pair) => trial.judge(pair, "mirror", "auto"));
    expect([...new Set(outcomes)]).to.have.members(["solved", "infeasible"]);
  });
});
