import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { InputError } from "../../src/cli/errors.js";
import { readCases, readSummary } from "../../src/cli/suite-reader.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { CASE, exiting, originOf, OUTCOME, TARGETS } from "../output/programs.js";
import { tempDir } from "../support/tools.js";
import { contentsOf, writeSuite } from "./suites.js";

const program = exiting("riscv64");
const write = (count, options) => writeSuite("riscv64", Array(count).fill(program), options);
const start = (dir) => new SuiteWriter(dir, TARGETS.riscv64, originOf("riscv64"));

describe("a suite's folder", () => {
  it("holds the programs and a summary that reads back", () => {
    const dir = write(2, { dir: join(tempDir(), "new", "folder") });
    const files = ["test_0001", "test_0002"].flatMap((n) => [`${n}.s`, `${n}.elf`, `${n}.json`]);
    expect(readdirSync(dir)).to.have.members([
      ".wayset-files",
      "link.ld",
      "summary.json",
      ...files,
    ]);
    expect(readSummary(dir)).to.deep.equal({
      format: 1,
      target: "riscv64",
      seed: 1,
      origin: originOf("riscv64"),
      qemu: "qemu-system-riscv64 -M virt -bios none",
      images: {},
      cases: 2,
      programs: ["test_0001", "test_0002"],
      ...OUTCOME,
    });
    expect(readCases(dir, "test_0002")).to.deep.equal([CASE]);
  });

  it("keeps a count that overflowed a number", () => {
    const outcome = { ...OUTCOME, templates: { ...OUTCOME.templates, infeasible: Infinity } };
    expect(readSummary(write(1, { outcome })).templates.infeasible).to.equal(Number.MAX_VALUE);
  });

  it("has the same bytes wherever it is and whatever suite it held", () => {
    const old = write(3, { images: { bin: true, hex: 64 } });
    expect(contentsOf(write(1, { dir: old }))).to.deep.equal(contentsOf(write(1)));
  });

  it("keeps the old suite until a program comes, and is then plainly unfinished", () => {
    const dir = write(3);
    const before = contentsOf(dir);
    const writer = start(dir);
    expect(contentsOf(dir)).to.deep.equal(before);
    writer.add(program);
    writer.add(program);
    expect(() => readSummary(dir)).to.throw(InputError, "unfinished");
    expect(contentsOf(write(1, { dir }))).to.deep.equal(contentsOf(write(1)));
  });

  it("is not made before there is something to write", () => {
    const dir = join(tempDir(), "out");
    start(dir);
    expect(existsSync(dir)).to.equal(false);
  });

  it("leaves the user's other files alone", () => {
    const dir = write(2, { images: { bin: true } });
    const mine = { "notes.txt": "a", "test_0002.o": "b", "test_0002.bin": "c" };
    for (const [name, text] of Object.entries(mine)) writeFileSync(join(dir, name), text);
    expect(contentsOf(write(1, { dir }))).to.deep.equal({ ...contentsOf(write(1)), ...mine });
  });

  for (const name of ["link.ld", "summary.json", "test_0001.s", "test_0007.elf", ".wayset-files"]) {
    it(`refuses, changing nothing, if ${name} is the user's`, () => {
      for (const dir of [tempDir(), write(2)]) {
        writeFileSync(join(dir, name), "mine");
        const before = contentsOf(dir);
        expect(() => start(dir)).to.throw(InputError, `${join(dir, name)} is in the way`);
        expect(contentsOf(dir)).to.deep.equal(before);
      }
    });
  }

  it("refuses a link, a folder, and a file that comes while it writes", () => {
    const [a, b, c] = [tempDir(), tempDir(), tempDir()];
    symlinkSync(join(a, "nowhere"), join(a, "link.ld"));
    expect(() => start(a)).to.throw(InputError, "link.ld is in the way");
    mkdirSync(join(b, "test_0001.s"));
    expect(() => start(b)).to.throw(InputError, "test_0001.s is in the way");
    const writer = start(c);
    writer.add(program);
    writeFileSync(join(c, "test_0002.s"), "mine");
    expect(() => writer.add(program)).to.throw(InputError, "test_0002.s is in the way");
    expect(() => start(join(c, "test_0002.s"))).to.throw(InputError, "not a folder");
    expect(contentsOf(c)["test_0002.s"]).to.equal("mine");
  });

  it("names what is wrong with a damaged summary", () => {
    const dir = write(1);
    const path = join(dir, "summary.json");
    const good = readFileSync(path, "utf8");
    for (const [text, cause] of [
      [good.slice(0, 40), "it is not JSON"],
      ["null", "not in format 1"],
      [good.replace('"format": 1', '"format": 2'), "not in format 1"],
      [good.replace("test_0001", "../other"), "programs[0] is missing or wrong"],
      [good.replace('"length"', '"size"'), "origin.options.length is missing or wrong"],
    ]) {
      writeFileSync(path, text);
      expect(() => readSummary(dir)).to.throw(InputError, cause);
    }
    expect(() => readSummary(tempDir())).to.throw(InputError, "holds no suite");
    expect(() => readSummary(join(dir, "none"))).to.throw(InputError, "no folder");
  });
});
