import { expect } from "chai";
import { Skeletons } from "../../src/generate/skeletons.js";
import { Subject } from "../../src/generate/subject.js";
import { targetOf } from "./support.js";

describe("the order of a sample's skeletons", () => {
  it("has each once, and in any stretch every class at every position", () => {
    const skeletons = new Skeletons(new Subject(targetOf("riscv64")), 3, false);
    const order = [...skeletons.spread(1)];
    expect(new Set(order).size).to.equal(Number(skeletons.count));
    const sequences = order
      .filter((i) => !skeletons.isSpotlight(i))
      .map((i) => skeletons.sequence(i));
    const classes = new Set(sequences.flat()).size;
    for (let from = 0; from + 500 <= sequences.length; from += 500) {
      const stretch = sequences.slice(from, from + 500);
      const seen = [0, 1, 2].map(
        (position) => new Set(stretch.map((kinds) => kinds[position])).size,
      );
      expect(seen, `from ${from}`).to.eql([classes, classes, classes]);
    }
  });
});
