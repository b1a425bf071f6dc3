import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { noteOn, tour } from "../../src/cli/touring.js";
import { defaultMethod } from "../../src/multicore/tour/methods.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { isComplete, replayText } from "../judge/tour-replay.js";
import { ROOT, startWayset, tempDir, wayset } from "../support/tools.js";

const MESIF = join(ROOT, "samples/protocols/mesif.protocol");

/** What the command logs, for options that print no tour. */
async function logged(protocol, options) {
  const { log, error } = console;
  let output = "";
  Object.assign(console, { log: (line) => (output += line), error: () => {} });
  try {
    await tour(protocol, { seed: 1, ...options });
  } finally {
    Object.assign(console, { log, error });
  }
  return output;
}

async function expectRefusal(protocol, options, kind, words) {
  const error = await logged(protocol, options).catch((thrown) => thrown);
  expect(error).to.be.instanceOf(kind).with.property("message").that.contains(words);
}

describe("wayset tour", () => {
  it("prints a tour of a user's protocol, and nothing else", async () => {
    const { status, stdout, stderr } = wayset(["tour", MESIF, "--cores", "6"]);
    expect([status, stderr]).to.deep.equal([0, ""]);
    expect(await replayText("mesif", 6, [stdout])).to.satisfy(isComplete);
  });

  it("streams 64 cores with a note, and ends quietly when the reader leaves", async () => {
    const child = startWayset(["tour", "moesi", "--cores", "64"]);
    const ending = Promise.all([text(child.stderr), once(child, "close")]);
    const [first] = await once(child.stdout, "data");
    child.stdout.destroy();
    const [stderr, [status]] = await ending;
    expect(first.toString()).to.match(/^(load|store) \d+\n/);
    expect(stderr).to.match(/^note: .*'stream'\.\n$/);
    expect(status).to.equal(0);
  });

  it("streams where the shortest tour is slow to start, or else tells of the wait", () => {
    const [mesi, mesif] = ["mesi", MESIF].map((name) => loadProtocol(name));
    const [quick, slow, own] = [quotientOf(mesi, 19), quotientOf(mesi, 20), quotientOf(mesif, 17)];
    expect([quick, slow, own].map(defaultMethod)).to.deep.equal(["optimal", "stream", "optimal"]);
    expect(noteOn(quick, "optimal", false)).to.equal(undefined);
    expect(noteOn(slow, "stream", true)).to.equal(undefined);
    expect(noteOn(slow, "stream", false)).to.match(/slow to start, so this tour is by 'stream'/);
    expect(noteOn(slow, "optimal", true)).to.match(/minutes\. --method stream starts at once/);
    expect(noteOn(own, "optimal", false)).to.match(/may take minutes\.$/);
  });

  it("counts without printing, to the last digit", async () => {
    expect(JSON.parse(await logged("msi", { cores: 8, method: "bfs", json: true }))).to.deep.equal({
      ...{ protocol: "msi", cores: 8, method: "bfs" },
      ...{ states: 264, transitions: 5256, length: 36896, shortest: 11480 },
    });
    const vast = await logged("msi", { cores: 64, json: true });
    expect(vast).to.contain(`"states": ${2n ** 64n + 64n},`);
    expect(JSON.parse(vast)).to.include({ method: "stream", length: null });
    const levels = { cores: 4, clusters: 2, stats: true };
    expect(await logged("si", levels)).to.match(/^states +64$/m);
    expect(await logged("si", { ...levels, inclusive: true })).to.match(/^states +25$/m);
  });

  it("says why it cannot", async () => {
    await expectRefusal(MESIF, { cores: 64 }, InputError, "limit of 768 MiB");
    await expectRefusal(MESIF, { cores: 2, method: "stream" }, InputError, "mesif does not");
    await expectRefusal("msi", { cores: 40, method: "bfs" }, InputError, "--method stream");
    await expectRefusal("msi", { cores: 4, inclusive: true }, UsageError, "needs --clusters");
    await expectRefusal("msi", { cores: 4, clusters: 3 }, UsageError, "not a multiple");
    const programs = { target: "riscv64", output: join(tempDir(), "out") };
    await expectRefusal("msi", { cores: 64, ...programs }, InputError, "limit for programs");
    await expectRefusal("msi", { cores: 4, clusters: 2, ...programs }, UsageError, "--clusters");
  });

  it("plots over its own plot, and over no other file", async () => {
    const plot = join(tempDir(), "coverage.svg");
    const names = () => readFileSync(plot, "utf8").match(/(?<=>)[a-z ]+(?=: [\d.]+%)/g);
    await logged("msi", { cores: 3, plot });
    expect(names()).to.deep.equal(["optimal", "stream", "bfs", "random walk"]);
    await logged(MESIF, { cores: 3, plot });
    expect(names()).to.deep.equal(["optimal", "bfs", "random walk"]);
    await expectRefusal("msi", { cores: 30, plot }, InputError, "too large to plot");
    writeFileSync(plot, "<svg/>");
    await expectRefusal("msi", { cores: 3, plot }, InputError, "is in the way");
  });
});
