import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { InputError } from "../../src/cli/errors.js";
import { initTarget } from "../../src/cli/init/init-target.js";
import { writeNewFolder } from "../../src/cli/init/new-folder.js";
import { loadSpecification, loadTarget, platformNames, targetFolder } from "../../src/cli/load.js";
import { generate } from "../../src/generate/generate.js";
import { tempDir, wayset } from "../support/tools.js";

function folderOf(files) {
  const dir = tempDir();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}

describe("init", () => {
  for (const from of ["mips64", "riscv32", "riscv64"]) {
    it(`makes a copy of ${from} that stands alone and generates the same programs`, () => {
      const [first, moved] = [join(tempDir(), "a/b"), join(tempDir(), "core")];
      initTarget(first, { from });
      renameSync(first, moved);
      expect(platformNames(moved)).to.deep.equal(platformNames(targetFolder(from)));
      for (const platform of platformNames(moved)) {
        const { sources, diagnostics } = loadTarget(moved, { platform });
        expect(diagnostics).to.deep.equal([]);
        expect([...sources.keys()].filter((file) => !file.startsWith(moved))).to.deep.equal([]);
      }
      const options = { seed: 1, length: 1, limit: 10, start: "any", exhaustive: false };
      const [copy, original] = [moved, from].map((name) => [
        ...generate(loadTarget(name).target, options),
      ]);
      expect(copy[0].cases).to.have.length(10);
      expect(copy).to.deep.equal(original);

      const text = (name) => readFileSync(join(moved, name), "utf8");
      expect(text("memory.mmu")).to.match(/^\/\/ The memory subsystem[^]*\nbuffer L1/);
      expect(text("code.pat")).to.contain("pattern compare");
      expect(text("settings.inc")).not.to.contain("#include");
    });
  }

  it("takes in files of the same name, of an inactive #ifdef and from -I", () => {
    const home = folderOf({
      "core/cpu.nml": `#include "a.inc"\n#include "../lib/a.inc"\n#include "../lib/cpu.nml" reg D[card(B)]
        #ifdef WIDE\n#include "wide.inc"\n#endif\n#ifdef NEVER\n#include "absent"\n#endif`,
      "core/a.inc": "let A = 8",
      "core/revisions.xml": "<revisions/>",
      "lib/a.inc": "let B = A * 2",
      "lib/cpu.nml": "reg C[card(A)] // no line end",
      "lib/more/wide.inc": Buffer.from("\ufeffreg W[card(64)]\r\n", "utf16le"),
    });
    const dir = tempDir();
    const next = initTarget(dir, { from: join(home, "core"), include: [join(home, "lib/more")] });
    rmSync(home, { recursive: true });
    const { storages } = loadSpecification([dir], { define: ["WIDE"] }).specification.isa;
    expect([...storages.values()].map(({ name, width }) => name + width)).to.deep.equal([
      "C8",
      "D16",
      "W64",
    ]);
    expect(readdirSync(dir)).to.have.members([
      "a.inc",
      "cpu.nml",
      "included",
      "more",
      "revisions.xml",
    ]);
    expect(next).to.contain("wayset check").and.not.contain("wayset generate");
  });

  it("refuses a folder that is not empty, and a file", () => {
    const dir = folderOf({ ".notes": "mine" });
    expect(() => initTarget(dir, { from: "mips64" })).to.throw(InputError, `${dir} is not empty`);
    expect(() => initTarget(join(dir, ".notes"), { from: "mips64" })).to.throw(
      InputError,
      "is a file",
    );
    expect(readdirSync(dir)).to.deep.equal([".notes"]);
    expect(readFileSync(join(dir, ".notes"), "utf8")).to.equal("mine");
  });

  it("leaves nothing behind if it cannot read or write", () => {
    const home = tempDir();
    const from = folderOf({ "isa.nml": '#include "absent.inc"' });
    expect(() => initTarget(join(home, "a"), { from })).to.throw(
      InputError,
      'Cannot find "absent.inc"',
    );
    const files = new Map([
      ["isa/a", ""],
      ["x".repeat(300), ""],
    ]);
    for (const dir of [home, join(home, "a/b")]) {
      expect(() => writeNewFolder(dir, files)).to.throw(InputError, "name too long");
      expect(readdirSync(home)).to.deep.equal([]);
    }
  });

  it("prints commands that name the copy, not the library's target of that name", () => {
    const cwd = tempDir();
    const { status, stdout } = wayset(["init", "mips64", "--from", "mips64"], { cwd });
    expect([status, existsSync(join(cwd, "mips64/code.pat"))]).to.deep.equal([0, true]);
    expect(stdout)
      .to.contain("wayset check ./mips64\n")
      .and.match(/wayset run out\n$/);
  });
});
