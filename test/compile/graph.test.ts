import { join } from "node:path";
import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { constant, FALSE, TRUE } from "../../src/ir/build.js";
import { readGraph, writeGraph } from "../../src/output/package/graph.js";
import { ROOT } from "../support/tools.js";

/** Requires equal values, in equal order, and one copy for each object. */
function expectFaithfulCopy(root) {
  const copy = readGraph(writeGraph(root));
  const copies = new Map([[root, copy]]);
  const partsOf = (o) =>
    (o instanceof Map || o instanceof Set ? [...o.entries()] : Object.entries(o)).flat();
  for (const [before, after] of copies) {
    const [parts, copied] = [partsOf(before), partsOf(after)];
    expect([after.constructor, copied.length]).to.deep.equal([before.constructor, parts.length]);
    parts.forEach((part, i) => {
      const isObject = typeof part === "object" && part !== null;
      if (isObject && !copies.has(part)) copies.set(part, copied[i]);
      if (!Object.is(isObject ? copies.get(part) : part, copied[i])) expect.fail(`${part} changed`);
    });
  }
  expect(new Set(copies.values()).size).to.equal(copies.size);
  return copy;
}

describe("a saved object graph", () => {
  it("keeps a target and its situations, with what they share", () => {
    const { target } = loadTarget(join(ROOT, "samples/tiny"));
    expectFaithfulCopy({ target, situations: situationsOf(target.mmu) });
  });

  it("keeps awkward values, cycles and long chains", () => {
    const cycle = new Map();
    cycle.set(cycle, new Set([cycle, "map"]));
    let chain = {};
    for (let i = 0; i < 12_000; i++) chain = { chain };
    const values = [
      undefined,
      null,
      -0,
      NaN,
      -Infinity,
      -(2n ** 70n),
      "\ud800\n",
      [],
      [[1]],
      false,
    ];
    expectFaithfulCopy([
      cycle,
      chain,
      values,
      { bigint: "1" },
      JSON.parse('{"__proto__": {"a": 1}}'),
    ]);
  });

  it("gives back TRUE and FALSE themselves, and only for themselves", () => {
    const [yes, no, one] = expectFaithfulCopy([TRUE, FALSE, constant(1, 1)]);
    expect([yes === TRUE, no === FALSE, one === TRUE]).to.deep.equal([true, true, false]);
  });

  it("refuses what it could not give back", () => {
    expect(() => writeGraph([() => 1])).to.throw("A function cannot be saved.");
    expect(() => writeGraph([new Date(0)])).to.throw("A Date cannot be saved.");
  });
});
