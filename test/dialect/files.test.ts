import { expect } from "chai";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../src/cli/errors.js";
import { loadSpecification } from "../../src/cli/load.js";
import { compileModel } from "../../src/machine/compile.js";

const PART = "// NOTE\nreg R[card(8)]\nmode V() = R\n";
const ROOT = `#include "a part.nml"
@rev(FAST) op turbo() action = {}
op set() // NOTE
  @rev(FAST) syntax = "fast"
  @rev(SLOW) syntax = "slow"
  action = { R = 42; }
`;

const noted = (text: string, note: string) => text.replaceAll("NOTE", note);
const utf16 = (text: string) => Buffer.from(`\ufeff${noted(text, "\u0416")}`, "utf16le");

const SAVED: Record<string, (text: string) => string | Buffer> = {
  "UTF-8 with a BOM": (text) => `\ufeff${noted(text, "\u2014")}`,
  "UTF-16LE": utf16,
  "UTF-16BE": (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "tabs and no final newline": (text) => text.replaceAll("  ", "\t").trimEnd(),
  "Latin-1": (text) => Buffer.from(noted(text, "caf\xe9 \x85 x"), "latin1"),
  "Windows-1251": (text) => Buffer.from(noted(text, "\xf0\xe5\xe3\xe8\xf1\xf2\xf0 \xff"), "latin1"),
};

describe("files as people save them", () => {
  let root: string;
  const at = (name: string) => join(root, "my cpu", name);
  function load(files: Record<string, string | Buffer>, options = {}) {
    for (const [name, bytes] of Object.entries({
      "a part.nml": PART,
      "the isa.nml": ROOT,
      ...files,
    })) {
      writeFileSync(at(name), bytes);
    }
    return loadSpecification([at("the isa.nml")], options);
  }

  before(() => mkdirSync(join((root = mkdtempSync(join(tmpdir(), "wayset-files-"))), "my cpu")));
  after(() => rmSync(root, { recursive: true }));

  for (const [form, saved] of Object.entries(SAVED)) {
    it(`mean the same in ${form}`, () => {
      const files = { "a part.nml": saved(PART), "the isa.nml": saved(ROOT) };
      const { specification, diagnostics } = load(files, { rev: "SLOW" });
      const [set, value] = ["set", "V"].map((name) => ({
        rule: specification.isa!.rules.get(name)!,
        args: [],
      }));
      const model = compileModel(specification.isa!);
      const machine = model.create();
      machine.execute(set);
      expect([diagnostics, model.print(set), machine.valueOf(value)]).to.eql([[], "slow", 42n]);
    });
  }

  it("name an include cycle and a missing file", () => {
    expect(() => load({ "a part.nml": '#include "the isa.nml"' })).to.throw(
      InputError,
      /include-cycle/,
    );
    expect(() => load({ "a part.nml": '#include "gone.nml"' })).to.throw(
      InputError,
      /gone\.nml.*missing-file/,
    );
  });

  it("name a revision that does not exist, and those that do", () => {
    expect(() => load({}, { rev: "FASt" })).to.throw(
      InputError,
      "There is no revision 'FASt'. Did you mean 'FAST'? The specification has FAST, SLOW.",
    );
    const files = { "revisions.xml": '<revisions><revision name="BASE"/></revisions>' };
    const revisions = at("revisions.xml");
    expect(() => load(files, { rev: "BASIC", revisions })).to.throw(InputError, "has BASE, FAST");
    expect(load(files, { rev: "BASE", revisions }).diagnostics).to.eql([]);
  });

  it("name the revision that would declare a missing name", () => {
    expect(() => load({ "the isa.nml": `${ROOT}op all = set | turbo` }, { rev: "SLOW" })).to.throw(
      InputError,
      "'turbo' is declared only under @rev(FAST), which --rev does not activate.",
    );
  });
});
