import { expect } from "chai";
import { OptionError } from "../../src/generate/options.js";
import { suiteOf, targetOf, TINY } from "./support.js";

const stimulusOf = ({ id, accesses, dependencies }) => ({ id, accesses, dependencies });
const sum = ({ generated, infeasible, undecided }) => generated + infeasible + undecided;

describe("generate", () => {
  const direct = (settings = {}) => targetOf(TINY, { MAPPED: 0, ...settings });
  let tiny, whole;

  before(() => {
    tiny = targetOf(TINY);
    whole = suiteOf(tiny);
  });

  it("accounts for every template", () => {
    // Four situations, and five conflicts in L1 for each pair of accesses.
    expect(sum(suiteOf(direct(), { length: 2 }).templates)).to.equal(4 ** 2 * 5);
    expect(sum(suiteOf(direct(), { length: 3 }).templates)).to.equal(4 ** 3 * 5 ** 3);
    expect(sum(suiteOf(direct(), { length: 3, depth: 1 }).templates)).to.equal(4 ** 3 * 5 ** 2);
  });

  it("gives the same bytes for a seed, and others for another", () => {
    const bytes = (seed) => suiteOf(tiny, { limit: 30, seed }).programs.map((p) => p.bytes);
    expect(bytes(7)).to.deep.equal(bytes(7));
    expect(bytes(7)).not.to.deep.equal(bytes(8));
  });

  it("makes each case the same in a sample, alone and in the whole suite", () => {
    const byId = new Map(whole.cases.map((c) => [c.id, stimulusOf(c)]));
    expect(byId.size).to.equal(whole.cases.length);
    const sample = suiteOf(tiny, { limit: 400 }).cases;
    for (const c of sample) expect(stimulusOf(c)).to.deep.equal(byId.get(c.id));
    for (const { id } of sample.slice(-3)) {
      expect(suiteOf(tiny, { only: id }).cases.map(stimulusOf)).to.deep.equal([byId.get(id)]);
    }
  });

  it("spreads a small sample over every position", () => {
    const { cases } = suiteOf(tiny, { length: 3, limit: 90 });
    for (const position of [0, 1, 2]) {
      const seen = new Set(cases.map(({ accesses }) => accesses[position].situation));
      expect(seen.size).to.be.at.least(16);
    }
  });

  it("gives everything when the limit is beyond the whole", () => {
    const ids = (options) => suiteOf(direct(), options).cases.map(({ id }) => id);
    expect(ids({ limit: 10_000 })).to.have.members(ids({}));
  });

  it("keeps, under a depth limit, exactly the near conflicts that some full template has", () => {
    const near = ({ accesses, dependencies }) =>
      JSON.stringify([
        accesses.map(({ situation }) => situation),
        dependencies.filter(({ from, to }) => to - from === 1),
      ]);
    const limited = suiteOf(direct(), { length: 3, depth: 1 });
    const all = new Set(suiteOf(direct(), { length: 3 }).cases.map(near));
    expect(limited.undecided).to.deep.equal([]);
    expect(limited.cases.map(near).sort()).to.deep.equal([...all].sort());
  });

  it("covers every situation of every class", () => {
    const { coverage, undecided } = suiteOf(targetOf("mips64"), { length: 1 });
    expect(undecided).to.deep.equal([]);
    expect(coverage.situations.missing).to.deep.equal([]);
    expect(coverage.situations.covered).to.be.greaterThan(100);
  });

  it("uses every access size", () => {
    const { cases } = suiteOf(targetOf("mips64"), { limit: 60 });
    const seen = new Set(cases.flatMap((c) => c.accesses.map(({ op, size }) => `${op} ${size}`)));
    expect(seen.size).to.equal(8);
  });

  it("does not repeat preparation that a program has done", () => {
    const resets = whole.programs.map(
      ({ items }) => items.filter((item) => item.text?.includes("whatever it held")).length,
    );
    expect(Math.max(...resets)).to.be.at.most(2);
  });

  it("keeps to the registers that it is given", () => {
    const { programs } = suiteOf(tiny, { limit: 50, registers: ["r5", "8-9"] });
    const texts = programs.flatMap(({ items }) => items.filter((i) => i.kind === "instruction"));
    const used = new Set(texts.flatMap(({ text }) => text.match(/\br\d+/g) ?? []));
    expect([...used]).to.have.members(["r0", "r1", "r2", "r3", "r5", "r8", "r9"]);
  });

  it("refuses registers that are not free or too few, and an unknown case", () => {
    expect(() => suiteOf(tiny, { registers: ["r0"] })).to.throw(OptionError, /"r0" is not among/);
    expect(() => suiteOf(tiny, { registers: ["4-5"] })).to.throw(OptionError, /need 3 registers/);
    expect(() => suiteOf(tiny, { only: "0123abcd5" })).to.throw(OptionError, /no case 0123abcd5/);
  });

  it("never needs more entries of a table than it has ways", () => {
    const { cases, undecided } = suiteOf(targetOf("mips64", { JTLB_ENTRIES: 2 }), {
      length: 3,
      limit: 25,
    });
    const pagesOf = ({ accesses }) => {
      const mapped = accesses.filter(
        ({ events }) => events.DTLB === "hit" || events.JTLB === "hit",
      );
      return new Set(mapped.map(({ va }) => BigInt(va) >> 13n)).size;
    };
    expect(Math.max(...cases.map(pagesOf))).to.equal(2);
    for (const { reason } of undecided) expect(reason).to.match(/JTLB has too few ways/);
  });

  describe("with a policy that has no reset", () => {
    it("generates only the hits that are certain, and says what to do about the rest", () => {
      const { cases, undecided } = suiteOf(direct({ L1_POLICY: "MRU" }));
      const events = new Set(cases.flatMap((c) => c.accesses.map(({ events }) => events.L1)));
      expect([...events]).to.deep.equal(["hit"]);
      expect(undecided.map(({ reason }) => reason)).to.deep.equal([
        "L1's MRU replacement allows no guarantee from an unknown start: use --start cold",
      ]);
    });

    for (const policy of ["MRU", "NONE"]) {
      it(`decides every template under ${policy} from a cold start`, () => {
        const suite = suiteOf(direct({ L1_POLICY: policy }), { start: "cold" });
        expect(suite.undecided).to.deep.equal([]);
        expect(suite.coverage.conflicts.L1).to.include.keys("TagReplaced", "TagEqual");
      });
    }
  });
});
