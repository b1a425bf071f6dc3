import { expect } from "chai";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { loadSpecification, loadTarget } from "../../src/cli/load.js";

const FILES = {
  "my cpu/core.nml": '#include "width.inc"\nreg PC[card(BITS)]\n@rev(WIDE) reg extra[card(#EXTRA)]',
  "my cpu/platforms/board.plat": "ram = (0, 255) let RESET = 4",
  "lib/width.inc": "let BITS = 8",
  "other.plat": "ram = (0, 255) let RESET = 8",
  "revisions.xml":
    '<revisions><revision name="WIDE"/><revision name="FULL"><includes name="WIDE"/></revision></revisions>',
  "two/a.nml": "",
  "two/b.nml": "",
  "bad.nml": "let A = 1\nlet B = X let C = Y\n\n  let D = Z\n",
};

describe("loading", () => {
  let root;
  const at = (name) => join(root, name);
  const load = (options = {}) =>
    loadSpecification([at("my cpu")], { include: [at("lib")], define: ["EXTRA=1"], ...options });

  before(() => {
    root = mkdtempSync(join(tmpdir(), "wayset-load-"));
    for (const [name, text] of Object.entries(FILES)) {
      mkdirSync(dirname(at(name)), { recursive: true });
      writeFileSync(at(name), text);
    }
  });
  after(() => rmSync(root, { recursive: true }));

  it("finds a library target by name, with its default platform", () => {
    const { target, name, diagnostics } = loadTarget("mips64");
    expect([name, target.platform.name, diagnostics]).to.eql(["mips64", "qemu", []]);
  });

  it("takes a folder's only file of each kind, or the platform asked for", () => {
    expect(load().specification.platform.reset).to.equal(4n);
    expect(load({ platform: at("other.plat") }).specification.platform.reset).to.equal(8n);
  });

  it("applies settings, macros and revisions", () => {
    const options = {
      set: ["BITS=16"],
      define: ["EXTRA=3"],
      revisions: at("revisions.xml"),
      rev: "FULL",
    };
    const { storages } = load(options).specification.isa;
    expect([...storages.values()].map(({ width }) => width)).to.eql([16, 3]);
  });

  it("says what is wrong with its inputs", () => {
    expect(() => loadTarget("mips46")).to.throw(InputError, "Did you mean 'mips64'?");
    expect(() => load({ platform: "bord" })).to.throw(InputError, "Did you mean 'board'?");
    expect(() => load({ include: [at("none")] })).to.throw(InputError, "no folder");
    expect(() => load({ revisions: at("revisions.xml") })).to.throw(UsageError, "--rev");
    expect(() => loadSpecification([at("two")])).to.throw(InputError, "a.nml, b.nml");
    expect(() => loadSpecification([at("none.nml")])).to.throw(InputError, "no file");
    expect(() => loadSpecification([at("bad.nml")])).to.throw(
      InputError,
      /3 errors[^]*bad\.nml:2:9: error/,
    );
    expect(() => loadTarget(at("my cpu"), { include: [at("lib")], define: ["EXTRA=1"] })).to.throw(
      InputError,
      "code.pat",
    );
  });

  it("lists diagnostics as JSON from the command line", () => {
    const args = ["--import", "tsx", "src/cli/main.ts", "check", at("bad.nml"), "--json"];
    const { status, stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
    const { errors, diagnostics } = JSON.parse(stdout);
    expect([status, errors]).to.eql([1, 3]);
    expect(diagnostics.map(({ line, column }) => `${line}:${column}`)).to.eql([
      "2:9",
      "2:19",
      "4:11",
    ]);
  });
});
