import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/tools.js";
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

  const patternsWithout = (text) => () =>
    readFileSync(join(ROOT, "samples/tiny/code.pat"), "utf8").replaceAll(text, "");

  it("gives programs if the target has no store", async () => {
    expect(await fuzz("pattern", 0, patternsWithout("access write(1) = st"))).to.equal(true);
  });

  it("is refused if a pattern does not do its job", async () => {
    const broken = patternsWithout("  set(REG(0), DIRECT + pa);\n  ld(r, REG(0));");
    expect(await fuzz("pattern", 0, broken)).to.equal(false);
  });

  it("is run to a verdict if a claim names no register of the target", async () => {
    const stray = (text) => text.replace(/"register":\d+/g, '"register":4096');
    expect(await fuzz("claims", 1, stray)).to.equal(true);
  });
});
