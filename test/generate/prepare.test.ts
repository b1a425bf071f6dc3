import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { placementsAfter } from "../../src/coverage/conflicts.js";
import { settledSet } from "../../src/coverage/witness.js";
import { Placed } from "../../src/generate/adapt/placed.js";
import { matcherOf } from "../../src/generate/matcher.js";
import { clustersOf } from "../../src/generate/prepare/clusters.js";
import { Hierarchy } from "../../src/generate/prepare/hierarchy.js";
import { Planner } from "../../src/generate/prepare/planner.js";
import { exactly } from "../../src/generate/prepare/problem.js";
import { hex } from "../../src/ir/evaluate.js";
import { Random } from "../../src/ir/random.js";
import { tempDir } from "../support/tools.js";
import { targetOf, TINY } from "./support.js";

const RAM = [{ first: 0n, last: 31n }];
const cachesOf = ({ mmu }) => ["L1", "L2"].map((name) => mmu.buffers.get(name));

/** The tiny target, with lines of 4 bytes in an L2 whose index is a hash. */
function unevenTarget(settings) {
  const dir = tempDir();
  cpSync(TINY, dir, { recursive: true });
  const file = join(dir, "memory.mmu");
  const text = readFileSync(file, "utf8")
    .replace(
      /(sets = 16\s+entry = \(DATA: )16\)\s+index = pa.value<4..1>/,
      "$1 32)\nindex = pa.value<4..2>",
    )
    .replace(
      /DATA: 16\)\s+index = pa.value<4..1> % L2_SETS\s+match = LINE == pa.value<4..1>/,
      "DATA: 32)\nindex = pa.value<3..2> ^ pa.value<4..3>\nmatch = LINE == pa.value<4..2>",
    );
  writeFileSync(file, text);
  return targetOf(dir, { HAS_L2: 1, ...settings });
}

describe("a hierarchy", () => {
  it("sorts every block of RAM into its line, set and family", () => {
    const targets = [targetOf(TINY, { HAS_L2: 1 }), unevenTarget({ L1_SETS: 3 })];
    const hierarchies = targets.map((target) => new Hierarchy(cachesOf(target), RAM));
    expect(hierarchies.map(({ pool }) => pool.nested)).to.deep.equal([true, false]);
    expect(hierarchies[1].levels.map(({ lineBytes }) => lineBytes)).to.deep.equal([2n, 4n]);
    for (const hierarchy of hierarchies) {
      const { levels, pool } = hierarchy;
      const seen = [];
      for (const family of [0, 1, 2].flatMap((set) => pool.familiesIn(set))) {
        for (let i = 0; i < pool.sizeOf(family); i++) {
          const block = pool.memberOf(family, i);
          const pa = hierarchy.addressOf(block);
          seen.push(Number(pa));
          for (const [l, level] of levels.entries()) {
            expect(pool.setOf(family, l)).to.equal(level.setOf(pa));
            expect(hierarchy.lineAt(l, block)).to.equal(Number(pa / level.lineBytes));
          }
        }
      }
      expect(seen).to.have.members(Array.from({ length: 16 }, (_, i) => 2 * i));
    }
  });
});

describe("shapes and plans", () => {
  let caches;
  before(() => (caches = cachesOf(targetOf(TINY, { HAS_L2: 1, L1_POLICY: "FIFO" }))));

  /** Three visits with any layouts, whether or not their addresses bear them out. */
  function problemOf(random: Random) {
    const visits = [0, 1, 2].map((access) => ({ access, pa: 2n * BigInt(random.below(8)) }));
    const layoutOf = () =>
      visits.reduce((earlier, { access }) => {
        const found = random.below(2) === 0;
        const options = placementsAfter(earlier, access, {
          found,
          effect: found ? "touch" : "fill",
        });
        return random.below(4) === 0 ? earlier : [...earlier, random.pick(options)];
      }, []);
    return { visits, layouts: new Map(caches.map((cache) => [cache, layoutOf()])) };
  }

  it("have a filler for each sort of family that has lines enough", () => {
    const [hierarchy, random] = [new Hierarchy(caches, RAM), new Random("fillers")];
    const { pool } = hierarchy;
    for (let run = 0; run < 100; run++) {
      const { visits, layouts } = problemOf(random);
      for (const cluster of clustersOf(hierarchy, visits, layouts)) {
        const { levels, indices, shape } = cluster;
        const setsOf = (family) =>
          caches.map((_, l) =>
            indices.findIndex((index, set) => levels[set] === l && index === pool.setOf(family, l)),
          );
        const all = indices.flatMap((index, set) => (levels[set] ? [] : pool.familiesIn(index)));
        const alike = (sets) => all.filter((family) => `${setsOf(family)}` === `${sets}`);
        const plentiful = all.map(setsOf).filter((sets) => {
          const lines = alike(sets).reduce((sum, family) => sum + pool.sizeOf(family), 0);
          return sets.every((set, l) => set < 0 || lines > caches[l].ways);
        });
        expect(shape.fillers.map(String)).to.have.members([...new Set(plentiful.map(String))]);
        for (const sets of shape.fillers) {
          const found = cluster.familiesFor(sets).filter((family) => cluster.fits(family, sets));
          expect(found).to.have.members(alike(sets));
        }
      }
    }
  });

  it("do not depend on what was planned before", () => {
    const fresh = () => ({
      hierarchy: new Hierarchy(caches, RAM),
      planner: new Planner(caches, []),
    });
    const solve = ({ hierarchy, planner }, { visits, layouts }) =>
      clustersOf(hierarchy, visits, layouts).map(({ shape }) => {
        const start = shape.levels.map((level) => exactly(settledSet(planner.policies[level])));
        return { shape, plan: planner.plan(shape, start) };
      });
    const [random, used] = [new Random("shapes"), fresh()];
    const results = Array.from({ length: 150 }, () => problemOf(random)).flatMap((problem) => {
      const result = solve(used, problem);
      expect(result).to.deep.equal(solve(fresh(), problem));
      return result;
    });
    expect(new Set(results.map(({ shape }) => shape)).size).to.be.below(results.length - 50);
    expect(results.filter(({ plan }) => plan?.length > 0)).to.have.length.above(50);
  });
});

describe("the entries left in a table", () => {
  it("are found by any address that they match, until they are replaced or cleared", () => {
    const table = [...targetOf(TINY).mmu.buffers.values()].find(({ kind }) => kind === "register");
    const matcher = matcherOf(table);
    const placed = new Placed(table);
    const random = new Random("entries");
    let matches = 0;
    for (let step = 0; step < 300; step++) {
      if (random.below(3) === 0) placed.delete(random.below(4));
      else placed.set(random.below(4), random.bits(table.entryWidth));
      const address = random.bits(table.address.width);
      const places = [...placed.keys()].filter((at) => matcher.matches(address, placed.get(at)));
      const found = placed.find(matcher.digestOf(matcher.tagOf(address)));
      expect(found).to.be.oneOf(places.length > 0 ? places : [undefined]);
      matches += places.length;
    }
    expect(matches).to.be.above(50);
  });
});

describe("hex", () => {
  it("spells a value of any length", () => {
    const values = fc.tuple(fc.bigInt(0n, 2n ** 72n), fc.bigInt(0n, 73n));
    const property = fc.property(values, ([bits, shift]) => {
      expect(hex(bits >> shift)).to.equal(`0x${(bits >> shift).toString(16)}`);
    });
    fc.assert(property, { seed: 1, numRuns: 500, examples: [[[0n, 0n]], [[2n ** 32n, 0n]]] });
  });
});
