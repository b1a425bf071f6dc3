import { readFileSync } from "node:fs";
import { expect } from "chai";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { SpecificationError } from "../../src/ir/span.js";
import { hierarchyTour } from "../../src/multicore/tour/hierarchy/index.js";
import { hierarchyGraph, replayHierarchy } from "../judge/hierarchy-replay.js";
import { postmanLength } from "./postman.js";

const load = (name) => loadProtocol(name === "mesif" ? "samples/protocols/mesif.protocol" : name);

function checked(name, protocol, shape) {
  const { states, graph } = hierarchyGraph(name, shape);
  const tour = hierarchyTour(protocol, shape);
  const where = JSON.stringify(shape);
  const length = Number(tour.length);
  expect(replayHierarchy(graph, tour.steps), where).to.eql({ end: 0, length, missed: 0 });
  expect(Number(tour.states), where).to.equal(states.length);
  expect(Number(tour.transitions), where).to.equal(graph.reduce((n, edges) => n + edges.size, 0));
  return { states, graph, tour };
}

/** A cache that may write beside a holder that is not its own second level or its own core. */
function incoherent(state) {
  const clusters = [...state.matchAll(/\((\w+)\)(\w)/g)];
  return clusters.some(([own, cores, second], k) => {
    if (!/[ME]/.test(own)) return false;
    if (clusters.some(([other], j) => j !== k && /[^I()]/.test(other))) return true;
    return /[ME]/.test(cores) && !(/^I*[ME]I*$/.test(cores) && /[IME]/.test(second));
  });
}

describe("tours of two-level hierarchies", () => {
  for (const name of ["si", "msi", "mesi", "mosi", "moesi", "mesif"]) {
    it(`are complete, coherent and shortest for ${name}`, () => {
      const protocol = load(name);
      for (const [cores, clusters] of [
        [1, 1],
        [2, 2],
        [3, 1],
        ...(name === "moesi" ? [[3, 3]] : []),
        [4, 2],
      ]) {
        for (const inclusive of [true, false]) {
          const { states, graph, tour } = checked(name, protocol, { cores, clusters, inclusive });
          expect(states.filter(incoherent)).to.eql([]);
          const uncovered = states.some((state) => /[^I(]I*\)I/.test(state));
          expect(uncovered, "a core holds what its second level lacks").to.equal(!inclusive);
          if (states.length <= 40) expect(Number(tour.length)).to.equal(postmanLength(graph));
        }
      }
    });
  }

  it("follow the manual's examples", () => {
    const row = /^\| (Inclusive|Not inclusive) *\| `(.*?)` *\| `(.*?)` *\| `(.*?)`/gm;
    const rows = [...readFileSync("docs/hierarchies.md", "utf8").matchAll(row)];
    expect(rows).to.have.length(6);
    for (const [, form, from, step, to] of rows) {
      const shape = { cores: 4, clusters: 2, inclusive: form === "Inclusive" };
      const { states, graph } = hierarchyGraph("mesi", shape);
      expect(states[graph[states.indexOf(from)].get(step)!]).to.equal(to);
    }
  });

  it("take each transition of SI once without inclusion", () => {
    const { tour } = checked("si", load("si"), { cores: 6, clusters: 2, inclusive: false });
    expect(tour).to.include({ states: 256n, transitions: 3072n, length: 3072n });
  });

  it("nest three inclusive clusters of SI", () => {
    const { tour } = checked("si", load("si"), { cores: 9, clusters: 3, inclusive: true });
    expect(tour.states).to.equal(9n ** 3n);
  });

  it("start at once for SI with 64 cores", () => {
    for (const inclusive of [true, false]) {
      const tour = hierarchyTour(load("si"), { cores: 64, clusters: 8, inclusive });
      expect(tour.states).to.equal(inclusive ? 257n ** 8n : 2n ** 72n);
      const [first] = tour.steps;
      expect(first).to.eql({ op: "load", core: 0 });
    }
  });

  it("name the limit when the automaton is too large", () => {
    expect(() => hierarchyTour(load("mesi"), { cores: 64, clusters: 8, inclusive: true })).to.throw(
      SpecificationError,
      /mesi with 64 cores in 8 clusters has over 4,000,000 transitions/,
    );
  });

  it("refuse clusters of unequal size, and no cores", () => {
    const tour = (cores, clusters) => () =>
      hierarchyTour(load("si"), { cores, clusters, inclusive: true });
    expect(tour(5, 2)).to.throw(RangeError, "5 cores do not make 2 clusters of equal size.");
    expect(tour(2, 0)).to.throw(RangeError, "0 clusters");
    expect(tour(0, 1)).to.throw(RangeError, "from 1 to");
  });
});
