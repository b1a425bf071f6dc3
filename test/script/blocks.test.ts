import { expect } from "chai";
import fc from "fast-check";
import { combinationOf, stepsOf } from "../../src/generate/script/blocks.js";
import * as api from "../../src/generate/script/index.js";
import { sequencesOf } from "../../src/generate/script/sequences.js";
import { Random } from "../../src/ir/random.js";

const { choose, diagonal, each, interleave, label, permute, product, repeat, sample } = api;

// A sequence is written as a word, with a label for each letter.
const blockOf = (words: string[]) => each(...words.map((word) => [...word].map((c) => label(c))));
const wordOf = (steps) => steps.map((step) => step.labelName).join("");
const wordsOf = (block, options = {}) =>
  [...sequencesOf({ t: block }, { seed: 1, ...options })].map(({ steps }) => wordOf(steps));

const tuples = (parts: string[][]) =>
  parts.reduce((heads, part) => heads.flatMap((h) => part.map((word) => [...h, word])), [[]]);

/** Every string of `length` digits below `base`. */
const numerals = (base: number, length: number) =>
  tuples(Array(length).fill([...Array(base).keys()]));

const DIRECT = {
  product: (parts) => tuples(parts).map((tuple) => tuple.join("")),
  diagonal: (parts) =>
    Array.from({ length: Math.max(...parts.map((part) => part.length)) }, (_, i) =>
      parts.map((part) => part[i % part.length]).join(""),
    ),
  permute: (parts) =>
    tuples(parts).flatMap((tuple) =>
      numerals(tuple.length, tuple.length)
        .filter((order) => new Set(order).size === order.length)
        .map((order) => order.map((i) => tuple[i]).join("")),
    ),
  interleave: (parts) =>
    tuples(parts).flatMap((tuple) =>
      numerals(tuple.length, tuple.join("").length).flatMap((turns) => {
        const rest = tuple.map((word) => [...word]);
        const merged = turns.map((i) => rest[i].shift());
        return merged.includes(undefined) ? [] : merged.join("");
      }),
    ),
};

describe("blocks", () => {
  const word = fc.stringMatching(/^[a-z]{0,2}$/);
  const parts = fc.array(fc.array(word, { minLength: 1, maxLength: 3 }), {
    minLength: 1,
    maxLength: 3,
  });

  for (const [name, direct] of Object.entries(DIRECT)) {
    it(`${name} gives what a direct enumeration gives, and draws only from that`, () => {
      const property = fc.property(parts, (given) => {
        const [block, expected] = [api[name](...given.map(blockOf)), direct(given)];
        expect(wordsOf(block)).to.deep.equal(expected);
        expect(expected).to.include.members(wordsOf(sample(5, block)));
      });
      fc.assert(property, { seed: 1, numRuns: 40 });
    });
  }

  it("keeps steps together", () => {
    const block = interleave(api.together(blockOf(["ab", "cd"])), label("x"));
    expect(wordsOf(block)).to.deep.equal(["abx", "xab", "cdx", "xcd"]);
  });

  it("streams spaces that no memory could hold", () => {
    const huge = repeat(100, blockOf(["a", "b"]));
    const start = "a".repeat(99);
    expect(wordsOf(huge, { limit: 2 })).to.deep.equal([`${start}a`, `${start}b`]);
    for (const combine of [product, diagonal, permute, interleave])
      expect(wordsOf(combine(huge, huge), { limit: 3 })).to.have.length(3);
    expect(new Set(wordsOf(sample(20, permute(huge, huge)))).size).to.equal(20);
  });

  it("chooses by weight", () => {
    const [a, b, c] = [..."abc"].map((name) => label(name));
    const random = new Random("weights");
    const block = combinationOf(repeat(4000, choose(api.weight(3, a), b, api.weight(0, c))));
    const drawn = wordOf(stepsOf(block.draw(random), random));
    expect(drawn.replace(/[^a]/g, "").length).to.be.within(2900, 3100);
    expect(drawn).to.match(/^[ab]+$/);
  });

  it("takes a case's choices from the seed and its id alone", () => {
    const block = sample(9, repeat(20, blockOf(["a", "b"])));
    const all = wordsOf(block);
    expect(wordsOf(block, { only: "t_7" })).to.deep.equal([all[6]]);
    expect(wordsOf(block, { seed: 2 })).not.to.include.members([all[6]]);
    expect(() => wordsOf(block, { only: "t_10" })).to.throw('no case "t_10"');
  });

  it("refuses what is no block", () => {
    expect(() => product([undefined])).to.throw(api.TemplateError, "not undefined");
    expect(() => repeat(0, [])).to.throw("a count from 1 up");
    expect(() => choose(api.weight(0, 1))).to.throw("a weight above 0");
  });
});
