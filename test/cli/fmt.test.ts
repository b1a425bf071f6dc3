import { chmodSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { format, getFileInfo } from "prettier";
import { formatFiles } from "../../src/cli/format-files.js";
import plugin from "../../src/prettier.js";
import { tempDir } from "../support/tools.js";

function folderOf(files) {
  const folder = tempDir();
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return folder;
}

async function fmt(paths, options = {}) {
  const [out, err, { log, error }] = [[], [], console];
  Object.assign(console, { log: (line) => out.push(line), error: (line) => err.push(line) });
  try {
    return { status: await formatFiles(paths, options), out, err };
  } finally {
    Object.assign(console, { log, error });
  }
}

describe("fmt", () => {
  it("lists what would change, then changes it, and passes over a broken file", async () => {
    const files = { "a.nml": "let a=", "b.mmu": "let b=1", "c.pat": "let c = 1\n", "d.txt": "d=1" };
    const folder = folderOf(files);
    const contents = () =>
      readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
    const changed = join(folder, "b.mmu");
    expect(await fmt([changed], { check: true })).to.deep.equal({
      status: 1,
      out: [changed],
      err: [],
    });
    expect(contents()).to.deep.equal(Object.values(files));

    const listed = await fmt([folder], { check: true, json: true });
    expect(JSON.parse(listed.out.join(""))).to.deep.equal({
      changed: [changed],
      unchanged: [join(folder, "c.pat")],
      failed: [join(folder, "a.nml")],
    });

    const { status, out, err } = await fmt([folder]);
    expect([status, out]).to.deep.equal([1, [changed]]);
    expect(err[0]).to.contain("a.nml:1:7: error: Expected an expression");
    expect(contents()).to.deep.equal(Object.values({ ...files, "b.mmu": "let b = 1\n" }));
    expect(await fmt([changed], { check: true })).to.deep.equal({ status: 0, out: [], err: [] });
  });

  it("keeps a file's mode and a link to it, and follows .prettierrc", async () => {
    const folder = folderOf({ "a.nml": "op a() x=1", ".prettierrc": '{ "useTabs": true }' });
    const [file, link] = [join(folder, "a.nml"), join(folder, "link.nml")];
    chmodSync(file, 0o660);
    symlinkSync("a.nml", link);
    await fmt([link]);
    expect(readFileSync(file, "utf8")).to.equal("op a()\n\tx = 1\n");
    expect([statSync(file).mode & 0o777, lstatSync(link).isSymbolicLink()]).to.deep.equal([
      0o660,
      true,
    ]);
  });

  it("keeps encodings and line ends", async () => {
    const encoders = [
      (text) => Buffer.from(`\ufeff// é\r\n${text}`),
      (text) => Buffer.from(`\ufeff// é\r\n${text}`, "utf16le"),
      (text) => Buffer.from(`// é\r\n${text}`, "utf16le").swap16(),
      (text) => Buffer.from(`// caf\xe9 au lait\r\n${text}`, "latin1"),
      (text) => Buffer.from(`// \xea\xfd\xf8\xa0\r\n${text}`, "latin1"),
    ];
    for (const encode of encoders) {
      const file = join(folderOf({ "a.nml": encode("let a=1") }), "a.nml");
      await fmt([file]);
      expect(readFileSync(file)).to.deep.equal(encode("let a = 1\r\n"));
    }
  });
});

describe("the Prettier plugin", () => {
  const plugins = [plugin];

  it("honours Prettier's options", async () => {
    const options = { plugins, filepath: "a.inc", printWidth: 24, tabWidth: 4, endOfLine: "crlf" };
    expect(await format("op a() action={first=second;}", options)).to.equal(
      "op a()\r\n    action = {\r\n        first = second;\r\n    }\r\n",
    );
    expect(await format("op a() x=1", { plugins, parser: "wayset-nml", useTabs: true })).to.equal(
      "op a()\n\tx = 1\n",
    );
  });

  it("takes memory maps, but not source maps", async () => {
    const parserOf = async (file) => (await getFileInfo(file, { plugins })).inferredParser;
    expect([await parserOf("a.map"), await parserOf("a.js.map")]).to.deep.equal(["wayset", null]);
  });

  it("rejects a syntax error with its position", async () => {
    const error = await format("\nlet = 1", { plugins, filepath: "a.mmu" }).catch((each) => each);
    expect(error.loc.start).to.deep.equal({ line: 2, column: 5 });
    expect(error.message).to.contain("Expected a name");
  });
});
