import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { needs, tempDir } from "../support/tools.js";
import { Client, SERVER, textIn } from "./client.js";
import { parseAlike, randomEdits, SAMPLES, serveAll, SURROUNDINGS } from "./damage.js";
import { truncations } from "./damage.js";

const crlf = (text: string) => text.replaceAll("\n", "\r\n");

const ROOT = crlf(`// Корень 😀
#include "типы и.defs"
reg R[4, WORD]
op clear() action = { /* 😀 é */ R[0] = ZERO; }
`);
const TYPES = "type WORD = card(8)\nlet ZERO = 0\n";
const COMMON = crlf(`#ifdef WIDE
let BITS = 64 // широкий
#else
let BITS = 32
#endif
reg X[card(BITS + EXTRA)]
`);
const BRANCHES = crlf(`reg R[card(8)]
op pick(k: card(2)) action = { // выбор 😀
  if k == 0 then R = 1;
  elif k == 1 then R = 2;
  elif /* 😀 */ k == 0 then R = 3; R = 4;
  else exception("Other");
  endif;
}
internal op helper() action = { }
`);
const MMU = crlf(`address A(value: 8) // адрес 😀
mmu m(a: A) = (d: 8)
  /* 😀 */ read = {
    if a.value > 9 then exception("<High>"); endif;
    if a.value == 20 then d = 1; endif;
  }
  write = { }
`);

describe("the language server", () => {
  let client: Client;
  before(async () => {
    const files = {
      ...SURROUNDINGS,
      "cpu é/isa.nml": ROOT,
      "cpu é/типы и.defs": TYPES,
      "family/isa/common.nml": COMMON,
      "narrow/isa.nml": 'let EXTRA = 0\n#include "../family/isa/common.nml"',
      "wide/isa.nml": '#define WIDE\nlet EXTRA = 0\n#include "../family/isa/common.nml"',
      "headers/found.inc": "let FOUND = 1",
      "revisions.xml":
        '<revisions><revision name="A"/><revision name="B"><includes name="A"/></revision></revisions>',
    };
    const workspace = { didChangeWatchedFiles: { dynamicRegistration: true } };
    const capabilities = { workspace, window: { showDocument: { support: true } } };
    client = await Client.start(files, { capabilities });
  });
  beforeEach(() => {
    for (const uri of [...client.texts.keys()]) client.close(uri);
    configure({});
  });
  after(() => client.process.kill());

  const configure = (wayset) =>
    client.notify("workspace/didChangeConfiguration", { settings: { wayset } });
  const sent = (method) =>
    client.received.filter((each) => each.method === method).map(({ params }) => params);

  /** Each diagnostic as its code and the text that it marks. */
  async function marks(name, { text = client.texts.get(client.uri(name)), solver = false } = {}) {
    await client.request("wayset/checked", { solver });
    return client.published(name).map(({ code, range }) => `${code}: ${textIn(text, range)}`);
  }

  async function lenses(name) {
    const found = await client.ask("codeLens", name);
    return Promise.all(found.map((lens) => client.request("codeLens/resolve", lens)));
  }

  const titles = async (name) => (await lenses(name)).map(({ command }) => command.title);

  describe("diagnostics", () => {
    const [root, types] = ["cpu é/isa.nml", "cpu é/типы и.defs"];

    it("come unasked while typing, and go when mended", async () => {
      client.open(root, ROOT);
      client.edit(root, "ZERO", "ZER0");
      const [found] = await client.until(() => client.published(root)[0] && client.published(root));
      expect(found).to.deep.include({ code: "unknown-name", severity: 1, source: "wayset" });
      expect(found.range.start).to.eql({ line: 3, character: 40 });
      client.edit(root, "ZER0", "ZERO");
      expect(await marks(root)).to.eql([]);
    });

    it("follow an unsaved include, and the disk again once it is closed", async () => {
      client.open(root, ROOT);
      client.open(types, TYPES.replace("ZERO", "NIL"));
      expect(await marks(root)).to.eql(["unknown-name: ZERO"]);
      client.close(types);
      expect(await marks(root)).to.eql([]);
    });

    it("follow files that change, go and come back on disk", async () => {
      expect(sent("client/registerCapability")[0].registrations[0].method).to.contain("Watched");
      function change(text, type) {
        client.write({ [types]: text });
        const changes = [{ uri: client.uri(types), type }];
        client.notify("workspace/didChangeWatchedFiles", { changes });
      }
      client.open(root, ROOT);
      await marks(root);
      const text = crlf(`${TYPES}/* 😀 */ let BAD = NOWHERE`);
      change(text, 2);
      expect(await marks(types, { text })).to.eql(["unknown-name: NOWHERE"]);
      expect(await marks(root)).to.eql(['in-included-file: #include "типы и.defs"']);
      change(null, 3);
      expect(await marks(root)).to.eql(['missing-file: #include "типы и.defs"']);
      expect(client.published(types)).to.eql([]);
      change(TYPES, 1);
      expect(await marks(root)).to.eql([]);
    });

    it("are withdrawn when the document is closed, under the client's spelling of its URI", async () => {
      const uri = client.uri(root).replace("isa.nml", "%69sa.nml");
      client.open(uri, `${ROOT}let A = B`);
      expect(await marks(uri)).to.eql(["unknown-name: B"]);
      client.close(uri);
      expect(await client.diagnostics(uri)).to.eql([]);
    });

    it("point at an earlier declaration", async () => {
      client.open(root, `${ROOT}let ZERO = 1`);
      const [{ code, relatedInformation }] = await client.diagnostics(root);
      const [{ location }] = relatedInformation;
      expect([code, location.uri]).to.eql(["duplicate", client.uri(types)]);
      expect(textIn(TYPES, location.range)).to.equal("ZERO");
    });
  });

  describe("a file's context", () => {
    it("is a root in a sibling folder, whose macros decide what is dimmed", async () => {
      const name = "family/isa/common.nml";
      client.open(name, COMMON);
      expect(await marks(name)).to.eql(["inactive: let BITS = 64 // широкий"]);
      expect(client.published(name)[0]).to.deep.include({ severity: 4, tags: [1] });
      configure({ target: "wide" });
      expect(await marks(name)).to.eql(["inactive: let BITS = 32"]);
    });

    it("is the rest of the target, unsaved text included", async () => {
      const parts = Object.keys(SURROUNDINGS);
      for (const name of parts) client.open(name, crlf(SURROUNDINGS[name]));
      for (const name of parts) expect(await marks(name), name).to.eql([]);
      client.edit("tiny/isa.nml", "reg TLB[4,", "reg TLB[2,");
      client.edit("tiny/isa.nml", "op ld(", "op load(");
      expect(await marks("tiny/memory.mmu")).not.to.eql([]);
      expect(await marks("tiny/code.pat")).to.include("unknown-name: ld");
    });

    it("is the nearest target for a template, or the one that a comment names", async () => {
      const text = crlf("REGISTER a, b; /* é */\n/* 😀 */ LDD a, b\n");
      client.open("tiny/cases/a.tpl", text);
      expect((await marks("tiny/cases/a.tpl")).join()).to.match(/^unknown-\w+: LDD$/);
      client.open("b.tpl", `// wayset target: nowhere\r\n${text}`);
      expect(await marks("b.tpl")).to.eql(["syntax-only: "]);
      client.edit("b.tpl", "nowhere", "./tiny");
      expect((await marks("b.tpl")).join()).to.match(/^unknown-\w+: LDD$/);
    });

    it("is its target for a map", async () => {
      client.open("tiny/a.map", crlf("// é\narea a { /* 😀 */ buffer = L9; }"));
      expect((await marks("tiny/a.map", { solver: true })).join()).to.match(/^unknown-\w+: L9$/);
    });

    it("is none for a protocol, an untitled document and a stray fragment", async () => {
      const { text } = SAMPLES.find(({ language }) => language === "protocol");
      client.open("a.protocol", text.replace("{ M -> I; }", "{ M -> J; }"));
      expect((await marks("a.protocol")).join()).to.match(/^unknown-\w+: J$/);
      client.open("untitled:Untitled-1", "/* 😀 */ let A = B", "nml");
      expect(await marks("untitled:Untitled-1")).to.eql(["unknown-name: B"]);
      client.open("stray.inc", "buffer B(a: ELSEWHERE) ways = ) sets = 1");
      expect(await marks("stray.inc")).to.eql(["syntax: )", "syntax-only: "]);
    });

    it("takes the settings", async () => {
      const name = "set/isa.nml";
      client.open(
        name,
        crlf(`#include "found.inc"\nlet N = 1\n@rev(A) let M = #D\nassert(N + FOUND + M == 9)`),
      );
      const settings = { include: ["headers"], define: ["D=3"], revisions: "revisions.xml" };
      configure({ ...settings, rev: "B", set: ["N=5"] });
      expect(await marks(name)).to.eql([]);
      configure({ ...settings, rev: "B", set: { N: 4, OTHER: 1 } });
      await marks(name);
      expect(client.published(name).map(({ severity }) => severity)).to.eql([1, 2]);
      configure({ include: ["headers"], define: ["D=3"], cores: "many" });
      expect(await marks(name)).to.include("inactive: @rev(A) let M = #D");
      expect(sent("window/showMessage").at(-1).message).to.contain("wayset.cores must be a number");
    });

    it("has the platform that the settings name", async () => {
      const [text, name] = ["let A = B", "tiny/platforms/second.plat"];
      client.write({ [name]: text });
      client.open("tiny/isa.nml", SURROUNDINGS["tiny/isa.nml"]);
      expect(await marks(name, { text })).to.eql([]);
      configure({ platform: "second" });
      expect(await marks(name, { text })).to.include("unknown-name: B");
      client.write({ [name]: null });
    });
  });

  describe("the solver", () => {
    const [nml, mmu] = ["paths/isa.nml", "access/memory.mmu"];

    it("marks a branch that is never taken", async () => {
      client.open(nml, BRANCHES);
      const found = await marks(nml, { solver: true });
      expect(found).to.eql(["unreachable: k == 0", "never-runs: R = 3; R = 4;"]);
      const [{ message, relatedInformation }] = client.published(nml);
      expect(message).to.contain(" at isa.nml:3.");
      expect(relatedInformation[0].location.range.start.line).to.equal(2);
    });

    it("counts an op's situations after each edit, and keeps the count through errors", async () => {
      client.open(nml, BRANCHES);
      const [{ range, command }, ...others] = await lenses(nml);
      expect([textIn(BRANCHES, range), command.title, others]).to.eql(["pick", "3 situations", []]);
      expect(await client.request("workspace/executeCommand", command)).to.eql([
        "pick.1: normal",
        "pick.2: normal",
        "pick.3: raises Other",
      ]);
      client.edit(nml, "*/ k == 0", "*/ k == 2");
      expect(await titles(nml)).to.eql(["4 situations"]);
      client.edit(nml, "R = 1", "S = 1");
      expect(await titles(nml)).to.eql(["4 situations (outdated)"]);
    });

    it("counts and draws the paths of read and write", async () => {
      client.open(mmu, MMU);
      const [read, write] = await lenses(mmu);
      expect([read, write].map(({ range, command }) => [textIn(MMU, range), command.title])).to.eql(
        [
          ["read", "2 situations"],
          ["write", "1 situation"],
        ],
      );
      const { uri } = await client.request("workspace/executeCommand", read.command);
      expect(sent("window/showDocument")).to.eql([{ uri, external: true }]);
      const page = readFileSync(new URL(uri), "utf8");
      expect(page).to.contain("<svg").and.contain("raise &lt;High&gt;").and.contain("yes ×");
    });

    it("is cancelled by an edit, and stopped at its limit", async () => {
      client.open(mmu, `${MMU}// not counted before`);
      const [lens] = await client.ask("codeLens", mmu);
      const counting = client.request("codeLens/resolve", lens);
      client.edit(mmu, "> 9", "> 99");
      expect((await counting).command.title).to.match(/outdated|not counted yet/);

      const tests = Array.from(
        { length: 40 },
        (_, i) => `if a.value<${i}> == 1 then d = ${i}; endif;`,
      );
      configure({ solverSeconds: 0.02 });
      client.open(mmu, `address A(value: 40) mmu m(a: A) = (d: 8) read = { ${tests.join(" ")} }`);
      client.edit(mmu, "read", "write = { } read");
      const slow = (await client.ask("codeLens", mmu))[1];
      const { command } = await client.request("codeLens/resolve", slow);
      expect(command.title).to.contain("stopped after 0.02 s");
    });
  });

  describe("formatting", () => {
    it("follows the project's style, keeps line ends, and leaves broken text alone", async () => {
      const text = "// é 😀\r\nop a( ) action={\r\nR=1;\r\nR=2; // é\r\n}";
      client.write({ "styled/.prettierrc": '{ "tabWidth": 3 }' });
      const format = (name) => client.ask("formatting", name, undefined, { options: {} });
      for (const [name, indent] of [
        ["styled/isa.nml", "      "],
        ["untitled:2", "    "],
      ]) {
        client.open(name, text, "nml");
        const [{ range, newText }] = await format(name);
        expect(textIn(text, range)).to.equal(text);
        expect(newText).to.contain("// é 😀\r\nop a()").and.contain(`\r\n${indent}R = 1;\r\n`);
        client.open(name, newText);
        expect(await format(name)).to.eql([]);
        client.open(name, text.replace("=1", "="));
        expect(await format(name)).to.eql([]);
      }
    });
  });

  describe("bad input", () => {
    it("leaves the parser's result the same with its memory as without", () => {
      for (const sample of SAMPLES)
        parseAlike(
          sample,
          [...truncations(sample.text), ...randomEdits(sample.text, 1, 30)].filter(
            (_, i) => i % 12 === 0,
          ),
        );
    });

    it("never stops the server from checking", async () => {
      configure({ solverSeconds: 0 });
      for (const sample of SAMPLES) {
        const cut = truncations(sample.text).filter((_, i) => i % 40 === 7);
        await serveAll(client, sample, [...cut, ...randomEdits(sample.text, 1, 4)]);
      }
    });

    it("is refused in a request", async () => {
      const refusal = (method, params) =>
        client.request(method, params).then(String, ({ message }) => message);
      const command = "wayset.drawGraph";
      expect(await refusal("workspace/executeCommand", { command })).to.contain("without errors");
      expect(await refusal("textDocument/codeLens", {})).to.contain("failed");
      expect(await client.ask("codeLens", "absent.nml")).to.eql([]);
    });
  });

  describe("at the end", () => {
    it("exits with 0 after a shutdown, and removes its pages", async () => {
      const pages = sent("window/showDocument").map(({ uri }) => fileURLToPath(uri));
      expect(await client.stop()).to.equal(0);
      expect(pages.filter((page) => existsSync(page))).to.eql([]);
    });
  });
});

describe("the language server without a workspace folder", () => {
  it("finds a root near the file, and ends when stdin does", async () => {
    const files = { "a/isa.nml": 'let EXTRA = 0\n#include "../b/c/d.nml"', "b/c/d.nml": COMMON };
    const client = await Client.start(files, { rootUri: null });
    client.open("b/c/d.nml", COMMON);
    const found = await client.diagnostics("b/c/d.nml");
    client.process.stdin.end();
    expect(await client.exited).to.equal(1);
    rmSync(client.folder, { recursive: true });
    expect(found.map(({ code }) => code)).to.eql(["inactive"]);
  });
});

describe("Neovim, set up as documented", () => {
  it("gets a diagnostic and a definition", function () {
    needs(this, "nvim");
    const folder = tempDir();
    const manual = readFileSync(new URL("../../docs/editor.md", import.meta.url), "utf8");
    const quoted = [process.execPath, ...SERVER.slice(0, -2)].map(
      (word) => `'${word.replaceAll("'", "'\\''")}'`,
    );
    const files = {
      wayset: `#!/bin/sh\nexec ${quoted.join(" ")} "$@"\n`,
      "init.lua": /```lua\n([^]*?)```/.exec(manual)[1],
      "isa.nml": ROOT.replace("R[0]", "Q[0]"),
      "типы и.defs": TYPES,
      "drive.lua": `
        vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end, 20)
        local found = vim.diagnostic.get(0)[1]
        local marked = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
        vim.fn.search("ZERO")
        vim.cmd("normal gd")
        vim.wait(30000, function() return vim.fn.expand("%:t") ~= "isa.nml" end, 20)
        io.write(vim.json.encode({ found.code, marked, vim.fn.expand("%:t"), vim.fn.getline(".") }))`,
    };
    for (const [name, text] of Object.entries(files))
      writeFileSync(join(folder, name), text, { mode: 0o755 });
    const homes = ["CONFIG", "DATA", "CACHE", "STATE"].map((kind) => [`XDG_${kind}_HOME`, folder]);
    const { stdout, stderr } = spawnSync(
      "nvim",
      ["--headless", "-n", "-u", "init.lua", "isa.nml", "-c", "luafile drive.lua", "-c", "qa!"],
      {
        cwd: folder,
        env: {
          ...process.env,
          ...Object.fromEntries(homes),
          PATH: folder + delimiter + process.env.PATH,
        },
        encoding: "utf8",
        timeout: 110_000,
      },
    );
    expect(stdout, stderr).to.equal(
      JSON.stringify(["unknown-name", "Q", "типы и.defs", "let ZERO = 0"]),
    );
  });
});
