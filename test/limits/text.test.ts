import { expect } from "chai";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../src/cli/errors.js";
import { loadTarget } from "../../src/cli/load.js";
import { simulator } from "../../src/cli/run/simulator.js";
import { readSummary } from "../../src/cli/suite-reader.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { generate } from "../../src/generate/generate.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { printed } from "../report/support.js";
import { reportError } from "../support/errors.js";
import { expectDiagnostics } from "../support/spec.js";
import { tempDir } from "../support/tools.js";
import { FILES, layOut } from "./excesses.js";

/** A copy of samples/tiny in a folder of this name, with some words replaced. */
function tinyWith(words, folder = "tiny") {
  const dir = join(tempDir(), folder);
  mkdirSync(dir);
  layOut(dir);
  for (const file of [FILES.nml, FILES.mmu, FILES.pat].map((name) => join(dir, name))) {
    const text = readFileSync(file, "utf8");
    writeFileSync(
      file,
      words.reduce(
        (all, [old, word]) => all.replace(new RegExp(`(?<![A-Za-z\\d])${old}\\b`, "g"), word),
        text,
      ),
    );
  }
  return dir;
}

function suiteOf(folder) {
  const { target } = loadTarget(folder);
  const [dir, options] = [tempDir(), { ...DEFAULT_OPTIONS, limit: 12 }];
  const origin = { target: folder, options };
  const writer = new SuiteWriter(dir, target, origin);
  const programs = generate(target, options);
  let next = programs.next();
  for (; !next.done; next = programs.next()) writer.add(next.value);
  writer.finish(next.value);
  return { dir, origin };
}

describe("a specification's names and strings", () => {
  const [PLAIN, SPECIAL] = [
    ["L1", "UTLB", "TLB", "Refill", "Invalid", "FRAME", "ld", "CAUSE"],
    [
      "__proto__",
      "constructor",
      "toString",
      "valueOf",
      "hasOwnProperty",
      "prototype",
      "eval",
      "this",
    ],
  ];

  it("may be those that JavaScript gives a meaning", async () => {
    const { dir, origin } = suiteOf(tinyWith(PLAIN.map((old, i) => [old, SPECIAL[i]])));
    expect(await simulator({ dir, origin, seconds: 60 }).run("test_0001")).to.equal(undefined);
    const { conflicts } = readSummary(dir).coverage;
    expect(Object.keys(conflicts)).to.include.members(["__proto__", "constructor"]);
    const { cases } = JSON.parse(readFileSync(join(dir, "test_0001.json"), "utf8"));
    const buffers = cases.flatMap((c) => c.accesses.flatMap((a) => Object.keys(a.events)));
    expect(buffers).to.include.members(["__proto__", "constructor", "toString"]);
    const report = await printed(dir, { json: true });
    expect(report)
      .to.contain('"__proto__"')
      .and.not.match(/native code|\[object /);
    expect(Object.keys(Object.prototype)).to.deep.equal([]);
  });

  it("stay in their comments, as a folder's name does", () => {
    const words = [["begin_case\\(1\\); *\\n *for", 'begin_case(1); comment("a; MARKER */"); for']];
    const { dir } = suiteOf(tinyWith(words, "a\nMARKER\r\u001b[1m MARKER"));
    const lines = readFileSync(join(dir, "test_0001.s"), "utf8").split(/[\r\n]/);
    const marked = lines.filter((line) => line.includes("MARKER"));
    expect(marked).to.have.length(2);
    for (const line of marked) expect(line).to.match(/^ *# [ -~]+$/);
    expect(readFileSync(join(dir, "link.ld"), "utf8")).to.not.contain("MARKER");
  });

  it("cannot break the line of a comment", () => {
    const folder = tinyWith([["begin_case\\(1\\); *\\n *for", 'comment("a\\nMARKER"); for']]);
    expect(() => loadTarget(folder)).to.throw(InputError, "[line-break]");
    expectDiagnostics({ platform: 'ram = (0, 1) let RESET = 0 let QEMU = [|line-break:"a\\nb"|]' });
  });

  it("cannot steer the terminal from an error", () => {
    const { text } = reportError(new InputError("No file a\u001b[1m\u009b\rb.\n  A hint."), false);
    expect(text).to.equal("error: No file a\ufffd[1m\ufffd\ufffdb.\n  A hint.\n");
  });
});
