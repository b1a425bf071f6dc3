import { join } from "node:path";
import { expect } from "chai";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { Random } from "../../src/ir/random.js";
import { SpecificationError } from "../../src/ir/span.js";
import { bfsLength, bfsTour } from "../../src/multicore/tour/bfs.js";
import { coverageCurve, randomWalk } from "../../src/multicore/tour/curve.js";
import { canTour, defaultMethod } from "../../src/multicore/tour/methods.js";
import { optimalLength, optimalTour } from "../../src/multicore/tour/optimal.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { tourChunks } from "../../src/output/tour-text.js";
import { isComplete, PROTOCOLS, replaySteps, replayText } from "../judge/tour-replay.js";
import { ROOT } from "../support/tools.js";
import { graphOf, postmanLength, walk } from "./postman.js";
import { TABLE } from "./table.js";

const load = (name) =>
  loadProtocol(name === "mesif" ? join(ROOT, "samples/protocols/mesif.protocol") : name);

/** Coherent or not, and with some moves missing. */
function randomProtocol(random: Random) {
  const kinds = 2 + random.below(3);
  const each = (length, make) => Array.from({ length }, (_, i) => make(i));
  const move = () => ({ to: random.below(kinds), sends: random.pick([undefined, 0, 1]) });
  const table = (make) => each(kinds, (own) => each(1 << (kinds - 1), () => make(own)));
  return {
    name: "random",
    states: each(kinds, (state) => ({ name: `S${state}` })),
    messages: each(2, () => ({
      reactions: each(kinds, (state) => (state ? { to: random.below(kinds) } : undefined)),
    })),
    moves: {
      load: table(() => ({ ...move(), to: 1 + random.below(kinds - 1) })),
      store: table(() => (random.below(5) ? move() : undefined)),
      evict: table((own) => (own ? { ...move(), to: 0 } : undefined)),
    },
  };
}

function expectShortest(protocol, cores) {
  const graph = graphOf(protocol, cores);
  const covered = graph.reduce((count, edges) => count + edges.size, 0);
  const length = postmanLength(graph);
  const quotient = quotientOf(protocol, cores);
  const figures = [quotient.states, quotient.transitions, optimalLength(quotient)];
  expect(figures.map(Number)).to.deep.equal([graph.length, covered, length]);
  expect(walk(graph, optimalTour(quotient))).to.deep.equal({ end: 0, length, covered });
  const baseline = { end: 0, length: Number(bfsLength(quotient)), covered };
  expect(walk(graph, bfsTour(quotient))).to.deep.equal(baseline);
}

describe("optimal and bfs tours", () => {
  for (const { name, cores, states, transitions, shortest, bfs } of TABLE) {
    it(`have the table's lengths for ${name} with ${cores} cores`, () => {
      const quotient = quotientOf(load(name), cores);
      const figures = [quotient.states, quotient.transitions];
      expect(figures.map(Number)).to.deep.equal([states, transitions]);
      expect(Number(optimalLength(quotient))).to.equal(shortest);
      expect(Number(bfsLength(quotient))).to.equal(bfs);
      expect(defaultMethod(quotient)).to.equal("optimal");
      if (cores > 8) return;
      const full = {
        ...{ closed: true, states, transitions },
        ...{ statesCovered: states, transitionsCovered: transitions },
      };
      const replayed = (steps) => replaySteps(name, cores, steps);
      expect(replayed(optimalTour(quotient))).to.deep.equal({ ...full, length: shortest });
      expect(replayed(bfsTour(quotient))).to.deep.equal({ ...full, length: bfs });
    });
  }

  for (const name of PROTOCOLS) {
    it(`agree with a postman on the whole graph of ${name}, from one core`, () => {
      const protocol = load(name);
      for (const cores of [1, 2, 3, 4]) {
        expectShortest(protocol, cores);
        const steps = optimalTour(quotientOf(protocol, cores));
        expect(replaySteps(name, cores, steps)).to.satisfy(isComplete);
      }
    });
  }

  it("agree with a postman on random protocols", () => {
    for (let seed = 0; seed < Number(process.env.TOUR_SEEDS ?? 60); seed++) {
      expectShortest(randomProtocol(new Random(`protocol ${seed}`)), 1 + (seed % 4));
    }
  });

  it("are refused for a protocol that cannot return to the start", () => {
    const msi = load("msi");
    const stuck = { ...msi, moves: { ...msi.moves, evict: [] } };
    expect(() => quotientOf(stuck, 2)).to.throw(SpecificationError, "(1 in I, 1 in S), no steps");
  });

  it("are counted exactly, but not made, beyond their limit", () => {
    const si = quotientOf(load("si"), 64);
    expect(optimalLength(si)).to.equal(96n << 64n);
    expect([canTour(si, "optimal"), canTour(si, "bfs")]).to.deep.equal([false, false]);
    expect(defaultMethod(si)).to.equal("stream");
  });
});

describe("a random walk", () => {
  const quotient = quotientOf(load("mosi"), 4);

  it("depends on its seed alone", () => {
    const steps = (seed) => [...randomWalk(quotient, seed, 50)];
    expect(steps(1)).to.deep.equal(steps(1)).and.not.deep.equal(steps(2));
  });

  it("covers what its curve says", () => {
    const steps = [...randomWalk(quotient, 1, 250)];
    const expected = [0, 100, 200, 250].map((length) => {
      const verdict = replaySteps("mosi", 4, steps.slice(0, length));
      return [verdict.length, verdict.transitionsCovered];
    });
    expect(coverageCurve(quotient, steps, 100)).to.deep.equal(expected);
  });
});

describe("a tour's text", () => {
  it("is whole across chunks", async () => {
    const chunks = [...tourChunks(optimalTour(quotientOf(load("msi"), 8)))];
    expect(chunks.length).to.be.above(1);
    const text = chunks.map((chunk) => Buffer.from(chunk).toString());
    expect(await replayText("msi", 8, text)).to.satisfy(isComplete);
  });

  it("tells an L2 cache from the core of its number", () => {
    const [chunk] = tourChunks([
      { op: "load", core: 1 },
      { op: "load", core: 1, level: 2 },
    ]);
    expect(Buffer.from(chunk).toString()).to.equal("load 1\nload L2.1\n");
  });

  it("fails the replay if it is short, open or illegal", async () => {
    const replay = (...pieces) => replayText("si", 1, pieces);
    expect(await replay("load 0\nlo", "ad 0\nevict 0\n")).to.satisfy(isComplete);
    for (const [text, fault] of [
      ["load 0\nevict 0\n", { transitionsCovered: 2, transitions: 3 }],
      ["load 0\nload 0\nevict 0\nload 0\n", { closed: false }],
      ["evict 0\n", { illegal: "line 1: evict 0" }],
      ["load 0\nstore 0\n", { illegal: "line 2: store 0" }],
      ["load 1\n", { illegal: "line 1: load 1" }],
    ]) {
      expect(await replay(text))
        .to.include(fault)
        .and.not.satisfy(isComplete);
    }
  });
});
