import { expect } from "chai";
import { Random } from "../../src/ir/random.js";

describe("the branches of a random stream", () => {
  const trunk = new Random("trunk");

  it("depend on the trunk and the key, and on nothing else", () => {
    const first = (stream: Random, key: string) => stream.branch(key).bits(64);
    expect(first(trunk, "12")).to.equal(first(new Random("trunk"), "12"));
    const others = [first(trunk, "21"), first(trunk, "12\0"), first(new Random("other"), "12")];
    expect(others).not.to.include(first(trunk, "12"));
  });

  it("differ in half their bits when the keys differ in one digit", () => {
    const words = Array.from({ length: 2001 }, (_, i) => trunk.branch(String(i)).uint32());
    for (let bit = 0; bit < 32; bit++) {
      const flips = words.slice(1).filter((word, i) => ((word ^ words[i]) >>> bit) & 1).length;
      expect(flips / 2000, `bit ${bit}`).to.be.closeTo(0.5, 0.05);
    }
  });
});
