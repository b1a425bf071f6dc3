import { expect } from "chai";
import { DEFAULT_OPTIONS, OptionError } from "../../src/generate/options.js";
import { RandomSuite } from "../../src/generate/random/suite.js";
import { Subject } from "../../src/generate/subject.js";
import { LogComparer } from "../../src/output/report/comparison.js";
import { CoverageCounter } from "../../src/output/report/counter.js";
import { failures, prepared, writtenSuite } from "../features/support.js";
import { suiteOf, TINY } from "../generate/support.js";
import { checkCaches, traceSuite } from "../judge/cache-claims.js";
import { expectSameAsBinutils, programsOf } from "../judge/suite.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import { needs } from "../support/tools.js";

const strategy = "random";
const accessesOf = ({ cases }) => cases.flatMap((testCase) => testCase.accesses);

describe("generate --strategy random", () => {
  const tiny = (options = {}, settings = {}) =>
    suiteOf(prepared(TINY, settings), { strategy, limit: 60, ...options });

  it("has the cases asked for, which pass, and meets hits, misses, evictions and faults", () => {
    const suite = tiny({ length: 3 });
    expect(suite.cases.map(({ accesses }) => accesses.length)).to.deep.equal(Array(60).fill(3));
    expect(failures(prepared(TINY), suite)).to.deep.equal([]);
    const seen = accessesOf(suite).map(({ events, exception }) => exception ?? events.L1);
    expect(seen).to.include.members(["hit", "miss", "Invalid"]);
    expect(suite.coverage.conflicts.L1).to.include.keys("TagReplaced", "AddrEqual");
  });

  it("makes a batch from its number alone, and a case as it is in its suite", () => {
    const { programs, cases } = tiny({ limit: 260, length: 1 });
    const suite = new RandomSuite(prepared(TINY), { ...DEFAULT_OPTIONS, strategy, length: 1 });
    expect([...suite.batch(1, 260)][0].bytes).to.deep.equal(programs[1].bytes);
    const alone = tiny({ only: "random_257", limit: undefined, length: 1 });
    expect(alone.cases.map((c) => c.accesses)).to.deep.equal([cases[257].accesses]);
    expect(failures(prepared(TINY), alone)).to.deep.equal([]);
    expect(accessesOf(tiny({ seed: 2, length: 1, limit: 1 }))[0]).not.to.deep.equal(
      cases[0].accesses[0],
    );
  });

  it("goes on in another program where the budget is small", () => {
    const target = prepared(TINY);
    const small = { ...target, platform: { ...target.platform, budget: 4000n } };
    const suite = suiteOf(small, { strategy, limit: 60 });
    expect(suite.programs.length).to.be.greaterThan(1);
    expect(failures(small, suite)).to.deep.equal([]);
    const [last] = suiteOf(small, { strategy, only: "random_59" }).cases;
    expect(last.accesses).to.deep.equal(suite.cases[59].accesses);
  });

  it("neither claims, counts nor compares what depends on the start", () => {
    const settings = { L1_POLICY: "FIFO" };
    const [target, suite] = [prepared(TINY, settings), tiny({}, settings)];
    const open = accessesOf(suite).filter(({ unclaimed }) => unclaimed);
    expect(open.length).to.be.greaterThan(0);
    expect(accessesOf(suite).map(({ events }) => events.L1)).not.to.include("miss");
    expect(accessesOf(tiny({ start: "cold" }, settings)).map((a) => a.events.L1)).to.include(
      "miss",
    );

    const counter = new CoverageCounter(new Subject(target), () => undefined);
    for (const claim of suite.cases) counter.addCase(claim);
    expect(counter.finish().totals.situations.covered).to.equal(suite.coverage.situations.covered);

    const pcs = new Map<string, bigint>(
      accessesOf(suite).map(({ label }, i) => [label, BigInt(i)]),
    );
    const comparer = new LogComparer({
      programs: ["test_0001"],
      situations: target.situations,
      casesOf: () => suite.cases,
      addressesOf: () => pcs,
      regenerate: () => undefined,
    });
    const lines = accessesOf(suite).map(({ events, unclaimed }, i) =>
      JSON.stringify({ pc: `0x${i.toString(16)}`, ...events, ...(unclaimed && { L1: "hit" }) }),
    );
    comparer.read("log", lines);
    expect(comparer.finish()).to.include({ matches: true });
  });

  it("refuses options that mean nothing to it, and a case that it cannot have", () => {
    expect(() => tiny({ with: ["all"] })).to.throw(OptionError, "--with");
    expect(() => tiny({ exhaustive: true })).to.throw(OptionError, "--exhaustive");
    expect(() => tiny({ only: "9f2c01" })).to.throw(OptionError, "no case 9f2c01");
  });

  it("makes the claimed accesses on QEMU, with the claimed hits and misses", function () {
    needs(this, ...traceToolsOf("riscv32"));
    const { dir } = writtenSuite("riscv32", { strategy, length: 6, limit: 30 });
    for (const program of programsOf(dir)) expectSameAsBinutils("riscv32", program);
    const { disagreements, counts } = checkCaches(traceSuite(dir), { warmStarts: 4 });
    expect(disagreements).to.deep.equal([]);
    expect(counts).to.include.keys("L1 hit", "L1 miss", "L2 hit");
  });
});
