import { expect } from "chai";
import { traceToolsOf } from "../support/qemu-trace.js";
import { needs, tempDir, wayset } from "../support/tools.js";
import { addCounts, checkCaches, traceSuite, type Options } from "./cache-claims.js";
import { geometryOf, randomSuite } from "./cache-geometry.js";
import { Cache, INVALID } from "./cache-model.js";
import { checkTlb } from "./cache-tlb.js";

const CONFLICTS = ["AddrEqual", "TagEqual", "TagReplaced", "TagNotReplaced", "IndexNotEqual"];
const EVERY_CLAIM = ["L1", "L2", "DTLB"]
  .flatMap((buffer) => ["hit", "miss", ...CONFLICTS].map((claim) => `${buffer} ${claim}`))
  .filter((claim) => claim !== "DTLB IndexNotEqual");

const suites = new Map();

function suiteOf(args: string) {
  if (!suites.has(args)) {
    const dir = tempDir();
    const { status, stderr } = wayset(["generate", ...args.split(" "), "-o", dir]);
    expect(status, stderr).to.equal(0);
    suites.set(args, traceSuite(dir));
  }
  return suites.get(args);
}

/** Expects every claim to have been judged, and to hold. Returns the counts. */
function expectConfirmed(suite) {
  const [caches, tlb] = [checkCaches(suite), checkTlb(suite)];
  expect([...caches.disagreements, ...tlb.disagreements]).to.deep.equal([]);
  const counts = { ...caches.counts, ...tlb.counts };
  const claims = suite.programs
    .flatMap(({ cases }) => cases)
    .flatMap(({ accesses, dependencies }) => [
      ...accesses.flatMap(({ events }) => Object.entries(events).map((event) => event.join(" "))),
      ...dependencies.map(({ buffer, conflict }) => `${buffer} ${conflict}`),
    ]);
  for (const kind of EVERY_CLAIM) {
    expect(counts[kind] ?? 0, kind).to.equal(claims.filter((claim) => claim === kind).length);
  }
  expect(counts).to.include.keys("L1 miss", "DTLB miss");
  return counts;
}

describe("the checker's cache", () => {
  // Each line is a digit. What an access evicts is a digit too, or - for nothing and h for a hit.
  const LINES = "0102341562517";
  const EVICTIONS = {
    LRU: "--h--10234hh6",
    FIFO: "--h--0h123h45",
    MRU: "--h--3h15h251",
    PLRU: "--h--0h234hh5",
    TREE_PLRU: "--h--10234hh2",
    TREE_PLRU_INVALID_FIRST: "--h--12034hh2",
  };
  for (const [policy, expected] of Object.entries(EVICTIONS)) {
    it(`follows ${policy}`, () => {
      const cache = new Cache({ name: "L1", ways: 4, sets: 1, policy });
      const lookups = [...LINES].map((line) => cache.access(Number(line)));
      const seen = lookups.map(({ hit, evicted: e }) => (hit ? "h" : e === INVALID ? "-" : e));
      expect(seen.join("")).to.equal(expected);
    });
  }
});

describe("RISC-V cache claims, replayed from QEMU's trace", () => {
  const DEFAULT = "riscv64 --limit 100";
  const COLD = "riscv32 --limit 30 --start cold --set L1_POLICY=MRU --set L2_POLICY=TREE_PLRU";

  before(function () {
    needs(this, ...traceToolsOf("riscv64"), ...traceToolsOf("riscv32"));
  });

  for (const args of [
    DEFAULT,
    "riscv32 --limit 30 --length 3 --strategy exact",
    "riscv64 --limit 12 --length 4 --depth 1 --set L1_POLICY=PLRU --set L2_POLICY=PLRU",
  ]) {
    it(`hold for ${args}`, () => {
      const counts = expectConfirmed(suiteOf(args));
      expect(suiteOf(args).summary.undecided).to.deep.equal([]);
      expect(counts["L1 hits on warm lines"]).to.be.greaterThan(100);
      expect(counts["L2 hits on warm lines"]).to.be.greaterThan(100);
    });
  }

  it(`hold from empty caches for ${COLD}`, () => {
    expectConfirmed(suiteOf(COLD));
  });

  describe("with random geometries", () => {
    const samples = [1, 2, 3, 4, 5, 6, 16].map((n) => randomSuite(n, 15));

    for (const args of samples.map((words) => words.join(" "))) {
      it(`hold for ${args}`, () => {
        expect(expectConfirmed(suiteOf(args))["L1 hits on warm lines"]).to.be.greaterThan(0);
      });
    }

    it("include each common claim, policy and extreme shape at each level", () => {
      const total = checkCaches(suiteOf(DEFAULT), { warmStarts: 0 }).counts;
      const shapes = new Set();
      for (const suite of samples.map((words) => suiteOf(words.join(" ")))) {
        addCounts(total, checkCaches(suite, { warmStarts: 0 }).counts);
        const { levels } = geometryOf(suite.settings);
        if (levels.length === 1) shapes.add("no L2");
        for (const { name, ways, sets, policy } of levels) {
          shapes.add(`${name} ${ways === 1 ? "direct-mapped" : policy}`);
          if (sets === 1) shapes.add(`${name} fully associative`);
        }
      }
      // Two lookups of one line in L2 are too rare for samples of this size.
      const common = EVERY_CLAIM.filter((claim) => !/^DTLB|^L2 (Addr|Tag)Equal/.test(claim));
      expect(total).to.include.keys(common);
      const wanted = ["LRU", "FIFO", "TREE_PLRU", "direct-mapped", "fully associative"];
      expect([...shapes]).to.have.members([
        "no L2",
        ...wanted.flatMap((shape) => [`L1 ${shape}`, `L2 ${shape}`]),
      ]);
    });
  });

  describe("are refuted", () => {
    const complaints = (suite, options: Options = {}) =>
      checkCaches(suite, { warmStarts: 0, ...options }).disagreements;

    /** Expects one complaint, about that case, when the first case that fits is edited. */
    function expectRefuted(fits, edit, complaint: RegExp) {
      const suite = structuredClone(suiteOf(DEFAULT));
      const testCase = suite.programs.flatMap(({ cases }) => cases).find(fits);
      edit(testCase);
      const found = complaints(suite);
      expect(found).to.have.length(1);
      expect(found[0]).to.include(testCase.id).and.to.match(complaint);
    }

    for (const level of ["L1", "L2"]) {
      for (const [real, claimed] of [
        ["hit", "miss"],
        ["miss", "hit"],
        ["hit", undefined],
        [undefined, "hit"],
      ]) {
        it(`when ${level} ${real ?? "unused"} is claimed as ${claimed ?? "unused"}`, () => {
          expectRefuted(
            ({ accesses }) => accesses[0].events[level] === real,
            ({ accesses }) => (accesses[0].events[level] = claimed),
            RegExp(`${level}: claimed ${claimed ?? "nothing"}, saw ${real ?? "no lookup"}`),
          );
        });
      }

      it(`when a conflict in ${level} is changed, left out or repeated`, () => {
        const claim = ({ dependencies }) =>
          dependencies.find((d) => d.buffer === level && d.conflict === "TagNotReplaced");
        const others = (c) => c.dependencies.filter((d) => d !== claim(c));
        expectRefuted(claim, (c) => (claim(c).conflict = "TagReplaced"), /saw TagNotReplaced/);
        expectRefuted(claim, (c) => (c.dependencies = others(c)), /claimed nothing/);
        expectRefuted(claim, (c) => c.dependencies.push(claim(c)), /repeated/);
      });
    }

    it("when an address is wrong", () => {
      expectRefuted(
        ({ accesses }) => !accesses[0].exception,
        ({ accesses }) => (accesses[0].pa = "0x40"),
        /at 0x40, saw/,
      );
    });

    for (const setting of ["L1_WAYS=8", "L1_SETS=128", "L2_WAYS=4", "LINE_BYTES=32", "HAS_L2=0"]) {
      it(`by a design with ${setting}`, () => {
        expect(complaints(suiteOf(DEFAULT), { geometry: geometryOf([setting]) })).not.to.be.empty;
      });
    }

    for (const setting of ["DTLB_WAYS=8", "DTLB_WAYS=2"]) {
      it(`by a design with ${setting}`, () => {
        expect(checkTlb(suiteOf(DEFAULT), geometryOf([setting])).disagreements).not.to.be.empty;
      });
    }

    it("when a cold suite starts from warm caches", () => {
      const found = complaints(suiteOf(COLD), { warmStarts: 10 });
      expect(found.join("\n")).to.match(/L1: claimed miss, saw hit/);
      expect(found.join("\n")).to.match(/L2: claimed miss, saw hit/);
      for (const complaint of found) expect(complaint).to.include("from warm start");
    });
  });
});
