import { expect } from "chai";
import { describe as describeSituation, situationsOf } from "../../src/coverage/situations.js";
import { bruteForce, type Geometry } from "./brute-force.js";
import { suiteOf, targetOf, TINY } from "./support.js";

const factsOf = (access, i) => [
  ...Object.entries(access.events).map(([buffer, event]) => `${i} ${buffer} ${event}`),
  ...(access.exception ? [`${i} ${access.exception}`] : []),
];

const templateOf = ({ accesses, dependencies }) =>
  [
    ...accesses.flatMap(factsOf),
    ...dependencies.map((d) => `${d.from}-${d.to} ${d.buffer} ${d.conflict}`),
  ]
    .sort()
    .join();

function settingsOf(levels: Geometry[], mapped: boolean) {
  const each = levels.flatMap(({ name, ways, sets, policy }) => [
    [`${name}_WAYS`, ways],
    [`${name}_SETS`, sets],
    [`${name}_POLICY`, policy],
  ]);
  return { ...Object.fromEntries(each), HAS_L2: levels.length - 1, MAPPED: Number(mapped) };
}

const l1 = (ways, sets, policy): Geometry => ({ name: "L1", ways, sets, policy });
const l2 = (ways, sets, policy): Geometry => ({ name: "L2", ways, sets, policy });

describe("a tiny MMU against brute force", () => {
  it("has the same situations", () => {
    const levels = [l1(1, 2, "LRU"), l2(2, 4, "LRU")];
    const situations = situationsOf(targetOf(TINY, settingsOf(levels, true)).mmu);
    for (const op of ["read", "write"]) {
      const found = situations
        .filter((situation) => situation.op === op)
        .map((situation) => factsOf(describeSituation(situation), 0).sort().join());
      expect(found).to.have.members([...bruteForce(1, levels, true)]);
    }
  });

  const trials: [string, number, Geometry[], boolean][] = [
    ["two TLBs and a cache", 2, [l1(2, 2, "LRU")], true],
    ["three accesses under LRU", 3, [l1(2, 2, "LRU")], false],
    ["three accesses under FIFO", 3, [l1(2, 2, "FIFO")], false],
    ["a direct-mapped L1 before an L2", 2, [l1(1, 2, "LRU"), l2(2, 4, "LRU")], false],
  ];
  for (const [name, length, levels, mapped] of trials) {
    it(`has the same feasible templates for ${name}`, () => {
      const target = targetOf(TINY, settingsOf(levels, mapped));
      const suite = suiteOf(target, { length, exhaustive: true });
      const expected = bruteForce(length, levels, mapped);
      expect(suite.undecided).to.deep.equal([]);
      expect([...new Set(suite.cases.map(templateOf))].sort()).to.deep.equal([...expected].sort());
      // Each comes once with every choice of loads and stores.
      expect(suite.cases).to.have.length(expected.size * 2 ** length);
    });
  }
});
