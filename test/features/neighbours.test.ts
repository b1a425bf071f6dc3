import { expect } from "chai";
import { fileHost, rootsOf } from "../../src/cli/load.js";
import { mutantsOf } from "../../src/generate/mutants/catalogue.js";
import { mutate } from "../../src/generate/mutants/mutate.js";
import { judgeFeature } from "./support.js";

const suite = judgeFeature("mips64", "neighbours");

describe("neighbours cases", () => {
  it("reach addresses that differ in the one bit that they name", () => {
    const lines = suite().cases.filter(({ covers }) => covers[0].includes("bit-"));
    expect(lines).to.not.be.empty;
    for (const { accesses, covers } of lines) {
      const [, bit] = /bit-(\d+)/.exec(covers[0])!;
      expect(BigInt(accesses[0].pa) ^ BigInt(accesses[1].pa)).to.equal(1n << BigInt(bit));
    }
  });

  it("catch each lost bit of L2, and an overlooked hit", () => {
    const { target, programs } = suite();
    const all = mutantsOf(target, rootsOf(["mips64"], undefined).roots, fileHost);
    const ofL2 = all.find(({ description }) => description.includes("L2's index"))!;
    const wanted = all.filter(
      ({ kind, line, description }) =>
        (kind.endsWith("-bit") && [0, 1].includes(line - ofL2.line)) ||
        description === "a hit leaves DTLB's order as it was",
    );
    const { results, logOnly } = mutate(target, wanted, programs, { quick: true });
    expect(results.filter(({ verdict }) => verdict === "survived")).to.deep.equal([]);
    expect(logOnly).to.be.above(0);
  });
});
