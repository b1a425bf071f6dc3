import { expect } from "chai";
import { Transcriber } from "../../src/generate/adapt/transcriber.js";
import { claimOf, claimOfCheck } from "../../src/generate/adapt/claims.js";
import { topicOf } from "../../src/generate/adapt/wording.js";
import { generate } from "../../src/generate/generate.js";
import { claimsOf } from "../../src/generate/item-table.js";
import { Transcript } from "../../src/generate/transcript.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { Phrase, TextBuffer } from "../../src/machine/runtime/text-buffer.js";
import { writeClaims } from "../../src/output/claims.js";
import { targetOf, TINY } from "./support.js";

const textOf = (cases) =>
  Buffer.from(writeClaims({ format: 1, target: "t", seed: 1, cases })).toString();

describe("claims kept as text", () => {
  let tiny;
  before(() => (tiny = targetOf(TINY)));

  it("are written as their objects would be, and give way to those once read", () => {
    const program = generate(tiny, { length: 3, limit: 20 }).next().value;
    expect(claimsOf(program)[0]).to.be.instanceOf(Transcript);
    expect(textOf(claimsOf(program))).to.equal(textOf(program.cases));
    program.cases[0].status = 99;
    expect(textOf(claimsOf(program))).to.contain('"status":99');
  });

  it("hold any situation, topic, value and address", () => {
    const accesses = situationsOf(tiny.mmu).map((situation, i) => {
      const pa = i % 3 === 0 ? undefined : BigInt(i);
      return { situation, instruction: { size: 4 }, va: 1n << BigInt(5 * i), pa };
    });
    const dependencies = [{ from: 1, to: 9, buffer: "L1", conflict: "TagEqual" }];
    const checks = [undefined, 0x40n].map((pa, i) => ({
      ...{ at: 4 * i, end: 32, access: pa ? 1 : null, register: 7, expected: 1n << 70n },
      ...{ topic: topicOf('a "b" \\ é😀\n'), pa },
    }));
    for (const base of [0n, 0x80000000n, 0xfffffff0n, 0x100000000n, 0xffffffff80100000n]) {
      const test = { id: "a1", template: { dependencies }, data: { accesses } };
      expect(new Transcriber(base).write(test, 2, checks).read()).to.deep.equal({
        id: "a1",
        status: 2,
        accesses: accesses.map((access, i) => claimOf("a1", access, i)),
        dependencies,
        checks: checks.map((check) => claimOfCheck(check, base)),
      });
    }
  });
});

describe("phrases", () => {
  it("keep their text, whatever its length and however many follow", () => {
    const texts = [0, 1, 2, 3, 4, 5, 9000, 3, 20_000, 7].map((count) => `${"é".repeat(count)}x`);
    const out = new TextBuffer(1);
    for (const phrase of ["", ...texts].map((text) => new Phrase(text))) out.phrase(phrase);
    expect(out.toString()).to.equal(texts.join(""));
  });
});
