import { expect } from "chai";
import { situationsOf } from "../../src/coverage/situations.js";
import { spaceOf } from "../../src/generate/generate.js";
import { Habits } from "../../src/generate/habits.js";
import { TupleMemo } from "../../src/generate/memo.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { Verdicts } from "../../src/generate/verdicts.js";
import { not } from "../../src/ir/build.js";
import { targetOf, TINY } from "./support.js";

describe("what the generator remembers", () => {
  it("has no bearing on a batch's bytes", () => {
    const plain = targetOf("riscv32");
    const target = { ...plain, situations: situationsOf(plain.mmu) };
    const options = { ...DEFAULT_OPTIONS, length: 3, limit: 1000 };
    const bytesOf = (space, lane) =>
      [...space.make({ lane, lanes: 20, skip: 0, quota: 150 }, () => {})].map((p) => p.bytes);
    const veteran = spaceOf(target, options);
    const other = bytesOf(veteran, 0);
    const fresh = bytesOf(spaceOf(target, options), 1);
    expect(bytesOf(veteran, 1)).to.eql(fresh).and.not.eql(other);
  });

  it("tells tuples apart by every part, and forgets them when it is full", () => {
    const memo = new TupleMemo(4);
    let made = 0;
    const get = (...key) => memo.find(key) ?? memo.keep(key, made++);
    expect([get(0, 1), get(0), get(1, 0), get(0, 1)]).to.eql([0, 1, 2, 0]);
    expect([get(2), get(3), get(3), get(0, 1)]).to.eql([3, 4, 4, 5]);
  });

  it("keeps tuples' values and verdicts as it grows", () => {
    const keys = Array.from({ length: 5000 }, (_, i) => [i % 7, Math.floor(i / 7)]);
    const [memo, verdicts] = [new TupleMemo(), new Verdicts(2)];
    const verdictOf = (key) => (verdicts.key.set(key), verdicts.find());
    for (const [i, key] of keys.entries()) {
      expect([memo.find(key), verdictOf(key)]).to.eql([undefined, undefined]);
      memo.keep(key, i);
      verdicts.keep(i % 3 === 0);
    }
    expect(keys.map((key) => memo.find(key))).to.eql([...keys.keys()]);
    expect(keys.map(verdictOf)).to.eql(keys.map((_, i) => i % 3 === 0));
  });

  it("refuses a path that does with a buffer what no plain path does", () => {
    const { mmu } = targetOf(TINY);
    const situations = situationsOf(mmu);
    const habits = new Habits(mmu, situations);
    const isLookup = ({ buffer, found }) => buffer.name === "TLB" && found;
    const path = situations.find(({ uses }) => uses.some(isLookup));
    const use = path.uses.find(isLookup);
    const vetting = (changes) => () => habits.refuseDeparture({ ...use, ...changes }, path);
    expect(vetting({})).not.to.throw();
    expect(vetting({ after: not(use.before) })).to.throw("it writes TLB");
    expect(vetting({ address: not(use.address) })).to.throw("it looks TLB up by another address");
  });
});
