import { expect } from "chai";
import { edgesTaken, graphOf } from "../../src/coverage/graph.js";
import { classesOf, describe as described, situationsOf } from "../../src/coverage/situations.js";
import { specificationOf } from "../support/spec.js";

const mmuOf = (declarations, read) =>
  specificationOf({
    mmu: `
      address VA(value: 16)
      ${declarations}
      mmu unit(va: VA, size: 4) = (data: 32)
        read = { ${read} }
        write = {}`,
  }).mmu;

const reads = (mmu) => situationsOf(mmu).filter(({ op }) => op === "read");
const guardsOf = (mmu) => reads(mmu).map((situation) => described(situation).guards);

const CACHE = `buffer C(va: VA) ways = 2 sets = 2 entry = (tag: 13, data: 32)
  index = va.value<2> match = tag == va.value<15..3> policy = LRU`;

describe("situations", () => {
  it("drops a path whose guards contradict each other", () => {
    const mmu = mmuOf(
      "",
      `if va.value<3..0> == 5 then mark("five"); endif;
       if va.value<0> == 0 then exception("Even"); endif;`,
    );
    expect(guardsOf(mmu)).to.deep.equal([
      ["va.value<3..0> == 5", "va.value<0> != 0"],
      ["va.value<3..0> != 5", "va.value<0> == 0"],
      ["va.value<3..0> != 5", "va.value<0> != 0"],
    ]);
  });

  it("decides arithmetic that bit reasoning cannot", () => {
    const mmu = mmuOf(
      "",
      `if va.value * va.value == 2 then exception("Never"); endif;
       if va.value * va.value == 49 then exception("Root"); endif;`,
    );
    expect(reads(mmu).map(({ exception }) => exception)).to.deep.equal(["Root", undefined]);
  });

  it("knows that a byte is never misaligned", () => {
    const mmu = mmuOf(
      "",
      `if (va.value<3..0> & (size - 1)) != 0 then
         if size == 1 then exception("Never"); endif;
         exception("Misaligned");
       endif;`,
    );
    expect(reads(mmu).map(({ exception }) => exception)).to.deep.equal(["Misaligned", undefined]);
  });

  it("follows an assertion", () => {
    const mmu = mmuOf(
      "",
      `assert(va.value < 8); if va.value<9> == 1 then exception("Far"); endif;`,
    );
    expect(reads(mmu).map(({ exception }) => exception)).to.deep.equal([undefined]);
  });

  it("gives a second lookup the outcome that the path has brought about", () => {
    const mmu = mmuOf(
      CACHE,
      `if !C(va).hit then C(va) = 0; endif;
       if !C(va).hit then exception("Never"); endif;`,
    );
    expect(reads(mmu).map((s) => [described(s).events, s.exception])).to.deep.equal([
      [{ C: "hit" }, undefined],
      [{ C: "miss" }, undefined],
    ]);
  });

  it("knows that a hit's entry matches", () => {
    const mmu = mmuOf(
      CACHE,
      `if C(va).hit then if C(va).tag != va.value<15..3> then exception("Never"); endif; endif;`,
    );
    expect(reads(mmu).map(({ exception }) => exception)).to.deep.equal([undefined, undefined]);
  });

  it("puts paths with the same events and outcome in one class", () => {
    const mmu = mmuOf(
      CACHE,
      `if va.value<15> == 1 then mark("high"); endif;
       if !C(va).hit then exception("Miss"); endif;`,
    );
    const ids = classesOf(reads(mmu)).map((members) => members.map(({ id }) => id));
    expect(ids).to.deep.equal([
      ["r1", "r3"],
      ["r2", "r4"],
    ]);
  });
});

describe("the control flow graph", () => {
  const mmu = mmuOf(
    `function low(va: VA): 1 { if va.value<15> == 1 then return 0; endif; return 1; }`,
    `if low(va) == 1 then
       if va.value<15> == 1 then exception("Never"); endif;
       mark("low");
     else exception("High"); endif;`,
  );
  const graph = graphOf("read", mmu.read);
  const labels = (edges) => edges.map((edge) => graph.nodes[graph.edges[edge].to].label);
  const routes = reads(mmu).map(({ decisions }) => edgesTaken(graph, decisions));

  it("has each situation as a path from the start to an end", () => {
    expect(routes.map(labels)).to.deep.equal([
      ["va.value<15> == 1", "low(va) == 1", "High"],
      ["va.value<15> == 1", "low(va) == 1", "va.value<15> == 1", "low", "done"],
    ]);
  });

  it("keeps the edges that no situation takes", () => {
    const untaken = [...graph.edges.keys()].filter((edge) => !routes.flat().includes(edge));
    expect(labels(untaken)).to.deep.equal(["Never"]);
  });
});
