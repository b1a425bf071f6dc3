import { readFileSync } from "node:fs";
import { expect } from "chai";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { optimalLength } from "../../src/multicore/tour/optimal.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { canStream, streamTour } from "../../src/multicore/tour/stream/index.js";
import { analyzeProtocol } from "../../src/semantics/protocol/analyze.js";
import { virtualHost } from "../../src/syntax/host.js";
import { isComplete, replaySteps } from "../judge/tour-replay.js";

const EIGHT_CORES = { si: 3072, msi: 11_480, mesi: 11_808, mosi: 64_216, moesi: 64_432 };

function edited(name, edit, file = `${name}.protocol`) {
  const original = readFileSync(`stdlib/${name}.protocol`, "utf8");
  const text = edit(original);
  expect(text).not.to.equal(original);
  const { protocol, diagnostics } = analyzeProtocol(file, virtualHost({ [file]: text }));
  expect(protocol, JSON.stringify(diagnostics)).not.to.equal(undefined);
  return protocol!;
}

describe("streamed tours", () => {
  for (const [name, length] of Object.entries(EIGHT_CORES)) {
    it(`are complete and shortest for ${name} with 1 to 10 cores`, () => {
      const protocol = loadProtocol(name);
      for (let cores = 1; cores <= 10; cores++) {
        const verdict = replaySteps(name, cores, streamTour(protocol, cores));
        expect(isComplete(verdict), `${cores}: ${JSON.stringify(verdict)}`).to.equal(true);
        const shortest = Number(optimalLength(quotientOf(protocol, cores)));
        expect(verdict.length, `${cores} cores`).to.equal(shortest);
        if (cores === 8) expect(verdict.length).to.equal(length);
      }
    });

    it(`start at once with 64 cores for ${name}`, () => {
      const holders = new Set<number>();
      let legal = 0;
      for (const { op, core } of streamTour(loadProtocol(name), 64)) {
        if (op === "store") holders.clear();
        if (op !== "evict") holders.add(core);
        else if (!holders.delete(core)) break;
        if (core < 0 || core >= 64 || ++legal === 10_000) break;
      }
      expect(legal).to.equal(10_000);
    });
  }

  it("know a protocol whose states have other names and numbers", () => {
    const protocol = edited(
      "moesi",
      (text) =>
        text
          .replace("state S\n", "")
          .replace("\non load", "state S\n\non load")
          .replace(/\b[SEOM]\b/g, "Line$&"),
      "mine.protocol",
    );
    expect(protocol.states.at(-1)!.name).to.equal("LineS");
    expect(isComplete(replaySteps("moesi", 3, streamTour(protocol, 3)))).to.equal(true);
  });

  it("refuse a protocol that behaves otherwise, whatever its name", () => {
    const others = [
      loadProtocol("samples/protocols/mesif.protocol"),
      edited("mesi", (text) =>
        text.replace(/message read \{[^}]*/, "message read { S, M -> S; E -> I; "),
      ),
      edited("mosi", (text) =>
        text.replace(/message read \{[^}]*/, "message read { S, O -> S; M -> O; "),
      ),
    ];
    for (const protocol of others) {
      expect(canStream(protocol), protocol.name).to.equal(false);
      expect(() => streamTour(protocol, 2)).to.throw(RangeError, "cannot be streamed");
    }
  });

  it("refuse a count that is no number of cores", () => {
    for (const cores of [0, 1.5]) {
      expect(() => streamTour(loadProtocol("si"), cores)).to.throw(RangeError, `not ${cores}`);
    }
  });
});
