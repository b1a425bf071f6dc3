import { expect } from "chai";
import { Discriminator } from "../../src/generate/discriminator.js";
import { not, variable } from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { Random } from "../../src/ir/random.js";

describe("Discriminator", () => {
  it("finds the first alternative that holds, even where several do", () => {
    const random = new Random("discriminator");
    const flags = [0, 1, 2, 3, 4].map((i) => variable(`${i}`, 1));
    // Some negations are one object in all alternatives, and some are not.
    const conditions = [...flags, ...flags.map(not), ...flags.map(not)];
    let compared = 0;
    for (let round = 0; round < 100; round++) {
      const alternatives = Array.from({ length: 1 + random.below(8) }, () =>
        Array.from({ length: random.below(5) }, () => random.pick(conditions)),
      );
      const discriminator = new Discriminator(alternatives);
      for (let bits = 0n; bits < 32n; bits++) {
        const valueOf = (term) => evaluate(term, (name) => (bits >> BigInt(name)) & 1n);
        const first = alternatives.findIndex((all) => all.every(valueOf));
        if (first < 0) continue;
        expect(discriminator.taken({ holds: valueOf }, (test) => test)).to.equal(first);
        compared++;
      }
    }
    expect(compared).to.be.above(1000);
  });
});
