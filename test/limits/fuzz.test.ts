import { expect } from "chai";
import { fuzz, FUZZER_NAMES } from "./fuzzers.js";

/** These generate programs, or need a large target. test/judge/fuzz.ts runs many more of each. */
const SLOW = ["nml", "mmu", "pattern", "platform", "formatter", "map"];

describe("damaged input", () => {
  for (const name of FUZZER_NAMES) {
    it(`is read or refused: ${name}`, async () => {
      const inputs = new Set();
      const count = SLOW.includes(name) ? 4 : 20;
      const note = (input) => (inputs.add(String(input)), input);
      for (let seed = 0; seed < count; seed++) await fuzz(name, seed, note);
      expect(inputs.size).to.be.above(count / 2);
    });
  }

  it("is refused if a pattern does not do its job", async () => {
    expect(await fuzz("pattern", 1030)).to.equal(false);
  });
});
