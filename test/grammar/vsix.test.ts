// The packed extension, unpacked far from the project, with its own client and its own server.
import childProcess from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { expect } from "chai";
import { unzipSync } from "fflate";
import { packVsix } from "../../grammar/tools/vsix.js";
import { settingsFrom } from "../../src/editor/workspace/settings.js";
import { tempDir } from "../support/tools.js";
import { mockVscode, NOT_CANCELLED } from "./vscode-mock.js";

const FILES = {
  "a/memory.mmu": `address A(value: 8)
mmu M(a: A) = (d: 8)
  read = { if a.value == 0 then exception("Null"); endif; }
  write = { }`,
  "b/typo.nml": "let A = #MACRO\nlet B = A + MISSING",
  // No square is 2 modulo 4, and only Z3 can tell.
  "c/square.nml": `reg X[card(16)]
op square() syntax = "square" image = "0"
  action = { if X * X == 2 then exception("Root"); endif; }
op instruction = square`,
  "d/library.tpl": "// wayset target: pentium3\nREGISTER a;\naddd a, a, a",
};
const LANGUAGES = ["wayset-mmu", "nml", "nml", "wayset-template"];

describe("the VS Code extension", () => {
  let folder, manifest, extension, mock, server;

  async function until(find) {
    for (let waited = 0; !find(); waited += 20) {
      expect(mock.shown.errors).to.deep.equal([]);
      expect(waited, `${find}`).to.be.lessThan(60_000);
      await sleep(20);
    }
    return find();
  }

  const messagesOf = (index: number) =>
    until(() => {
      const list = mock.shown.diagnostics.get(`${mock.documents[index].uri}`);
      return list?.length > 0 && list.map(({ range, message }) => `${range.line}: ${message}`);
    });

  async function lensesOf(index: number) {
    const { lenses } = mock.shown;
    const titles = [];
    for (const lens of await lenses.provideCodeLenses(mock.documents[index], NOT_CANCELLED)) {
      const { line, character, endLine, endCharacter } = lens.range;
      lens.range = { start: { line, character }, end: { line: endLine, character: endCharacter } };
      titles.push(`${line}: ${(await lenses.resolveCodeLens(lens, NOT_CANCELLED)).command.title}`);
    }
    return titles;
  }

  before(async () => {
    const root = tempDir();
    const write = (path, content) => {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content);
      return pathToFileURL(join(root, path)).href;
    };
    for (const [path, bytes] of Object.entries(unzipSync(await packVsix(0)))) write(path, bytes);
    folder = join(root, "extension");
    manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = Object.entries(FILES).map(([path, text], i) => ({
      uri: write(`work/${path}`, text),
      languageId: LANGUAGES[i],
      text,
    }));
    write("work/.prettierrc", "tabWidth: 3");
    mock = mockVscode({ define: ["MACRO=1"] }, files);

    const main = join(folder, manifest.main);
    const fork = (...values) => (server = childProcess.fork(...values));
    const replaced = { vscode: mock.vscode, child_process: { ...childProcess, fork } };
    const require = (name) => replaced[name] ?? createRequire(main)(name);
    const module = { exports: {} };
    const load = compileFunction(readFileSync(main, "utf8"), ["require", "module", "__dirname"]);
    load(require, module, dirname(main));
    extension = module.exports;
    await extension.activate({ subscriptions: [], asAbsolutePath: (path) => join(folder, path) });
  });

  after(() => void server?.kill());

  it("has every file and command that its manifest names", () => {
    const { languages, grammars, commands } = manifest.contributes;
    expect(languages.flatMap(({ extensions }) => extensions).join("")).to.equal(
      ".nml.mmu.pat.plat.tpl.protocol.map.inc",
    );
    for (const { configuration } of languages)
      expect(existsSync(join(folder, configuration))).to.be.true;
    for (const { path, scopeName } of grammars) {
      expect(JSON.parse(readFileSync(join(folder, path), "utf8"))).to.include({ scopeName });
    }
    expect([...mock.commands.keys()]).to.include.members(commands.map(({ command }) => command));
  });

  it("offers each of the server's settings, with the server's default", () => {
    const { properties } = manifest.contributes.configuration;
    const { settings } = settingsFrom({});
    const defaults = Object.keys(settings).map((name) => [
      name,
      properties[`wayset.${name}`].default,
    ]);
    expect(settingsFrom(Object.fromEntries(defaults))).to.deep.equal({ settings, faults: [] });
  });

  it("shows diagnostics under the user's settings", async () => {
    await until(() => mock.shown.diagnostics.get(`${mock.documents[1].uri}`)?.length === 1);
    expect((await messagesOf(1))[0]).to.match(/^1: .*'MISSING'/);
  });

  it("finds the library inside it", async () => {
    expect((await messagesOf(3))[0]).to.match(/^2: .*'addd'.*'add'/);
  });

  it("counts situations in its worker, with Z3 where it takes that", async () => {
    expect(await lensesOf(0)).to.deep.equal(["2: 2 situations", "3: 1 situation"]);
    expect(await lensesOf(2)).to.deep.equal(["1: 1 situation"]);
  });

  it("draws a graph in one webview that can load nothing", async () => {
    for (let i = 0; i < 2; i++) await mock.commands.get("wayset.drawReadGraph")();
    expect(mock.shown.panels.map(({ title }) => title)).to.deep.equal(["Graph of read"]);
    expect(mock.shown.panels[0].webview.html).to.match(/default-src 'none'[^]*<svg[^]*Null/);
  });

  it("formats in the project's style", async () => {
    const { shown, documents } = mock;
    const options = { tabSize: 8, insertSpaces: true };
    const edits = await shown.formatter.provideDocumentFormattingEdits(
      documents[0],
      options,
      NOT_CANCELLED,
    );
    expect(edits[0].newText).to.match(/^ {3}read = /m);
  });

  it("ends its server when it is deactivated", async () => {
    const [[status]] = await Promise.all([once(server, "exit"), extension.deactivate()]);
    expect(status).to.equal(0);
  });
});
