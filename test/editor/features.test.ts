import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "chai";
import { Client, positionIn, textIn } from "./client.js";
import { applied, LIBRARY } from "./features-support.js";
import { tiny } from "./tiny.js";

const crlf = (text: string) => text.replaceAll("\n", "\r\n");

const SHARED = `// Ширина *слова* 😀
let BITS = 4 * 8
type WORD = card(BITS)
struct STATUS(on: card(1), level: card(3))
reg FLAGS[STATUS]
reg R[4, WORD]
var small[card(8)]
mode REG(i: card(2)) = R[i]
  syntax = format("r%d", i)
  image = format("%2s", i)
internal op form(code: card(3), to: REG, k: card(8))
  image = format("%s%s%s%s", k<7..4>, to.image, code, k<3..0>)
#define IS_FULL rd == LIMIT
let LIMIT = 255
// Adds é.
op addi(rd: REG, imm: card(8))
  syntax = format("addi %s, %d", rd.syntax, imm)
  image = form(5, rd, imm).image
  action = {
    /* 😀 */ if #IS_FULL then FLAGS.on = 1; endif;
    if BITS == 16 then small = imm; endif;
#ifdef DEBUG
    R[1] = LIMIT;
#endif
  }
op clear(rd: REG) action = { /* é😀 */ rd = 0; }
`;

const FILES = Object.fromEntries(
  Object.entries({
    ...tiny("tiny"),
    "tiny/a.tpl": `REGISTER a, b : 8; // 😀\nfirst: LD a, b @ l1Hit, Refill\nASSERT first.base != a\n`,
    "tiny/a.map": `let N = 3 // 😀\narea hot { buffer = L1; lines = N; }\narea off { when = 0; within = hot; size = N; }\n`,
    "общее.inc": SHARED,
    "one/isa.nml": `#include "../общее.inc"\nreg ONE[WORD]\n`,
    "two/isa.nml": `#include "../общее.inc"\nreg TWO[WORD]\n`,
    "msi.protocol": `// 😀\n${readFileSync(join(LIBRARY, "msi.protocol"), "utf8")}`,
  }).map(([name, text]) => [name, crlf(text)]),
);
const [INC, NML, MMU, PAT] = ["общее.inc", "tiny/isa.nml", "tiny/memory.mmu", "tiny/code.pat"];
const [TPL, MAP, MSI] = ["tiny/a.tpl", "tiny/a.map", "msi.protocol"];

describe("the editor's features", function () {
  this.timeout(60_000);
  let client;
  before(
    async () =>
      (client = await Client.start(FILES, { initializationOptions: { solverSeconds: 0 } })),
  );
  after(() => client.stop());
  afterEach(() => [...client.texts.keys()].forEach((uri) => client.close(uri)));

  const nameOf = (uri) => Object.keys(FILES).find((name) => client.uri(name) === uri);
  const textAt = (uri) => client.texts.get(uri) ?? FILES[nameOf(uri)];
  /** A place as its file and its line, with the range in brackets. */
  function shown({ uri, range: { start, end } }) {
    const line = textAt(uri).split("\r\n")[start.line];
    const marked = `${line.slice(0, start.character)}«${line.slice(start.character, end.character)}»${line.slice(end.character)}`;
    return `${basename(nameOf(uri))}: ${marked.trim()}`;
  }
  function ask(method, name, needle?, params?) {
    if (!client.texts.has(client.uri(name))) client.open(name, FILES[name]);
    return client.ask(method, name, needle, params);
  }
  /** Asks at the `|` of `typed`, which takes the place of `old`. */
  function typing(method, name, old, typed) {
    expect(FILES[name]).to.include(old);
    const text = FILES[name].replace(old, crlf(typed));
    const before = text.slice(0, FILES[name].indexOf(old) + crlf(typed).lastIndexOf("|"));
    client.open(name, before + text.slice(before.length + 1));
    return client.ask(method, name, undefined, { position: positionIn(`${before}\0`, "\0") });
  }

  describe("definition", () => {
    // prettier-ignore
    for (const [what, name, needle, expected] of [
      ["a parameter, not its namesake", INC, "*/ r|d = 0", "общее.inc: op clear(«rd»: REG)"],
      ["a struct's field", INC, "FLAGS.o|n", "общее.inc: struct STATUS(«on»:"],
      ["a name in an untaken branch", INC, "then sm|all", "общее.inc: var «small»"],
      ["a name in an inactive region", INC, "R[1] = LI|MIT", "общее.inc: let «LIMIT»"],
      ["an attribute", INC, "rd.syn|tax", 'общее.inc: «syntax» = format("r%d"'],
      ["a macro", INC, "#IS_|FULL then", "общее.inc: #define «IS_FULL»"],
      ["a name in a macro", INC, "IS_FULL r|d", "общее.inc: op addi(«rd»"],
      ["an include", "one/isa.nml", "общ|ее", "общее.inc: «»// Ширина"],
      ["an MMU op's nML op", MMU, "op m|ap", "isa.nml: op «map»("],
      ["a register buffer's reg", MMU, "buffer T|LB", "isa.nml: reg «TLB»"],
      ["a field through a view", MMU, "page.FR|AME", "memory.mmu: entry = (USED: 1, PAGE: 2, «FRAME»"],
      ["an instruction in a pattern", PAT, "b|ne(", "isa.nml: op «bne»("],
      ["a hook's parameter", PAT, "PA|GE: card", "memory.mmu: entry = (USED: 1, «PAGE»"],
      ["a hook's buffer", PAT, "place_T|LB", "memory.mmu: register buffer «TLB»"],
      ["a template's instruction", TPL, "L|D", "isa.nml: op «ld»("],
      ["a label's operand", TPL, "first.ba|se", "isa.nml: op ld(data: REG, «base»"],
      ["a situation's buffer", TPL, "l|1Hit", "memory.mmu: buffer «L1»"],
      ["a situation's exception", TPL, "Ref|ill", 'memory.mmu: if !UTLB(va).hit && !TLB(va).hit then exception("«Refill»")'],
      ["a map's cache", MAP, "L|1", "memory.mmu: buffer «L1»"],
      ["an area, from one that is left out", MAP, "within = h|ot", "a.map: area «hot»"],
      ["a message", MSI, "sends up|grade", "msi.protocol: message «upgrade»"],
    ]) {
      it(`finds ${what}`, async () => {
        const found = (await ask("definition", name, needle)).map(shown);
        expect(found).to.have.length(1);
        expect(found[0].slice(0, expected.length)).to.equal(expected);
      });
    }
  });

  it("finds references in every root and in unsaved text, and highlights those of a file", async () => {
    client.open("two/isa.nml", `${FILES["two/isa.nml"]}/* 😀 */ var unsaved[WORD]`);
    const context = { includeDeclaration: false };
    expect((await ask("references", INC, "type W|ORD", { context })).map(shown)).to.eql([
      "isa.nml: reg ONE[«WORD»]",
      "isa.nml: reg TWO[«WORD»]",
      "isa.nml: /* 😀 */ var unsaved[«WORD»]",
      "общее.inc: reg R[4, «WORD»]",
    ]);
    const highlights = await ask("documentHighlight", INC, "clear(r|d");
    expect(highlights.map(({ range, kind }) => [range.start, kind])).to.eql([
      [positionIn(FILES[INC], "clear(|rd"), 3],
      [positionIn(FILES[INC], "*/ |rd = 0"), 2],
    ]);
  });

  describe("rename", () => {
    /** The lines that change. */
    async function renamed(name, needle, newName) {
      const { changes } = await ask("rename", name, needle, { newName });
      return Object.entries(changes).flatMap(([uri, edits]) => {
        const before = textAt(uri).split("\r\n");
        const after = applied(textAt(uri), edits).split("\r\n");
        return after.filter((line, i) => line !== before[i]).map((line) => line.trim());
      });
    }
    const refusal = (request) => request.then(JSON.stringify, ({ message }) => message);

    it("prepares with the name's own range", async () => {
      const { range, placeholder } = await ask("prepareRename", INC, "*/ r|d = 0");
      expect([textIn(FILES[INC], range), placeholder]).to.eql(["rd", "rd"]);
    });

    it("reaches macro bodies and inactive regions", async () => {
      expect(await renamed(INC, "let LI|MIT", "TOP")).to.eql([
        "#define IS_FULL rd == TOP",
        "let TOP = 255",
        "R[1] = TOP;",
      ]);
    });

    it("reaches hooks, templates and maps", async () => {
      expect(await renamed(MMU, "buffer L|1", "Near")).to.have.members([
        "buffer Near(pa: PA)",
        "var line: Near.entry;",
        "line = Near(pa);",
        "line = Near(pa);",
        "Near(pa) = line;",
        "first: LD a, b @ nearHit, Refill",
        "area hot { buffer = Near; lines = N; }",
      ]);
      expect(await renamed(NML, "reg T|LB", "MAPS")).to.include.members([
        "register buffer MAPS(va: VA)",
        "pattern clear_MAPS(way: card(2)) { map(way, 0); }",
        "clear_MAPS(way<1..0>);",
      ]);
    });

    it("renames each root's own declaration of a name that a shared file uses", async () => {
      client.open(INC, `${FILES[INC]}let COPY = OWN`);
      for (const root of ["one/isa.nml", "two/isa.nml"])
        client.open(root, `let OWN = 1\r\n${FILES[root]}`);
      const lines = await renamed("one/isa.nml", "let O|WN", "MINE");
      expect(lines).to.have.members(["let MINE = 1", "let COPY = MINE", "let MINE = 1"]);
    });

    it("renames a macro and a state", async () => {
      expect(await renamed(INC, "#IS_F|ULL then", "FULL")).to.have.length(2);
      expect(await renamed(MSI, "state |S", "Shared")).to.include("Shared -> M sends upgrade;");
    });

    for (const [name, needle, newName, why] of [
      [INC, "let LI|MIT", "предел", "is not a name"],
      [INC, "let LI|MIT", "mode", "is a reserved word"],
      [INC, "let LI|MIT", "TWO", "'TWO' is already declared"],
      [INC, "clear(r|d", "a b", "is not a name"],
      [INC, "addi(rd: REG, i|mm", "small", "'small' at общее.inc:21 would mean something else"],
      [INC, "= ca|rd(BITS)", "bits", "'card' is built in"],
      [NML, "op instr|uction", "root", "Wayset looks for the name"],
      [PAT, "pattern bo|ot", "begin", "Wayset looks for the name"],
    ]) {
      it(`refuses '${newName}' for ${needle}`, async () => {
        expect(await refusal(ask("rename", name, needle, { newName }))).to.include(why);
      });
    }

    it("refuses where it cannot tell what a word means", async () => {
      client.open(INC, `${FILES[INC]}#define UNUSED LIMIT + 1\r\n`);
      const request = ask("rename", INC, "let LI|MIT", { newName: "TOP" });
      expect(await refusal(request)).to.include("also at общее.inc:27");
    });

    it("refuses the installed library", async () => {
      client.open("x.tpl", "// wayset target: alpha21264\nREGISTER a;\nld a, a, 0");
      const request = client.ask("prepareRename", "x.tpl", "l|d a");
      expect(await refusal(request)).to.include("installed library");
    });
  });

  describe("completion in broken text", () => {
    // prettier-ignore
    for (const [what, name, old, typed, present, absent] of [
      ["names in scope", INC, "rd = 0; }", "rd = (1 + |", "rd FLAGS zero_extend if", "imm LRU"],
      ["statements", INC, "rd = 0;", "|", "rd exception if", "zero_extend"],
      ["an open condition", INC, "rd = 0;", "if FLAGS.|", "on level", "rd if"],
      ["an open call", INC, "rd = 0;", "rd = coerce(FLAGS.l|", "on level", "rd"],
      ["a bit field", INC, "rd = 0;", "rd<BI|", "BITS", "imm"],
      ["an operand's members", INC, "rd.syntax, imm)", "rd.|", "syntax image i", "rd"],
      ["types", INC, "op clear(rd: REG)", "op clear(rd: |", "REG WORD card", "BITS FLAGS"],
      ["attributes", INC, "op clear(", "  |\nop clear(", "action syntax op", "BITS"],
      ["fields in an inactive region", INC, "R[1] = LIMIT;", "R[1] = FLAGS.|", "on level", "rd"],
      ["a mode for the registers", PAT, "REG(4..15)", "|", "REG", "LRU"],
      ["macros", INC, "#ifdef DEBUG", "#|", "IS_FULL ifdef", "BITS"],
      ["files to include", "one/isa.nml", '../общее.inc"', "../об|", "общее.inc two/", "isa.nml BITS"],
      ["files in a folder", "one/isa.nml", "../общее.inc", "../tiny/|", "isa.nml code.pat", "two/"],
      ["no file to itself", "one/isa.nml", "../общее.inc", "|", "two/", "isa.nml"],
      ["buffer properties", MMU, "  policy = LRU", "  p|", "policy next tag", "LRU"],
      ["policies", MMU, "L2_POLICY | WB", "L2_POLICY | |", "WB FIFO L1_POLICY", "L2_SETS"],
      ["an entry in a match", MMU, "match = LINE == pa.value<4..1>", "match = (|", "LINE pa", "FRAME"],
      ["entry fields", MMU, "page.VALID == 0 then", "page.|", "VALID FRAME", "page"],
      ["an access's members", MMU, "line = L1(pa);", "line = L1(pa).|", "hit peek DATA", "pa"],
      ["instructions in a pattern", PAT, "ld(r, REG(0));", "|", "ld jump align for", "BYTE R command"],
      ["a hook's parameters", PAT, "VALID: card(1)) {", "|", "VALID", "BYTE"],
      ["instructions in a template", TPL, "LD a, b @ l1Hit, Refill", "|", "ld st", "instruction a"],
      ["situations", TPL, "l1Hit, Refill", "(l1Hit or |", "utlbMiss Invalid normal", "ld"],
      ["a label's members", TPL, "base != a", "|", "va pa base", "first"],
      ["states", MSI, "S sends read;", "|", "S M", "read"],
      ["messages", MSI, "sends upgrade;", "sends |", "read upgrade", "S"],
      ["a map's properties", MAP, "lines = N;", "|", "lines ratio", "N"],
      ["caches", MAP, "L1;", "|", "L1 L2", "TLB N"],
    ]) {
      it(`offers ${what}`, async () => {
        const labels = (await typing("completion", name, old, typed)).map(({ label }) => label);
        expect(labels).to.include.members(present.split(" "));
        expect(labels.filter((label) => absent.split(" ").includes(label))).to.eql([]);
      });
    }

    it("offers nothing for the slash of a division", async () => {
      const context = { triggerKind: 2, triggerCharacter: "/" };
      expect(await ask("completion", INC, "4 * |8", { context })).to.eql([]);
    });

    it("offers nothing in a comment", async () => {
      expect(await typing("completion", INC, "Adds é", "Adds |")).to.eql([]);
    });
  });

  it("shows types, widths, values, comments and encodings on hover", async () => {
    const hover = async (name, needle) => (await ask("hover", name, needle)).contents.value;
    expect(await hover(INC, "card(BI|TS)")).to.equal(
      "```nml\nlet BITS = 4 * 8\n```\n\nlet, value 32 (0x20)\n\nШирина \\*слова\\* 😀",
    );
    expect(await hover(INC, "FLAGS.o|n")).to.include("field, card(1), 1 bit");
    expect(await hover(INC, "= |R[i]")).to.include("reg, 4 elements, card(32), 32 bits");
    expect((await hover(INC, "op ad|di")).replace(/```\w*\n?/g, "").split(/\n+/)).to.eql([
      "op addi(rd: REG, imm: card(8))",
      "op",
      "Adds é.",
      "addi <rd>, <imm>",
      "12..9     | 8..7 | 6..4 | 3..0",
      "imm<7..4> | rd   | 101  | imm<3..0>",
      "",
    ]);
    expect(await hover(MMU, "= L|1(pa)")).to.include("19..16 | 15..0\nLINE   | DATA");
  });

  it("shows the parameter that is being typed", async () => {
    for (const [name, old, typed, expected] of [
      [INC, "rd = 0; }", "/* 😀 */ form(1, REG(2), |", "k: card(8)"],
      [INC, "rd = 0; }", "rd = sign_extend(|", "type"],
      [MMU, "translated(va);", "translated(|", "va: VA"],
      [PAT, "ld(r, REG(0));", "load(r, |", "pa: BYTE"],
      [TPL, "b @ l1Hit, Refill", "|", "base: REG"],
    ]) {
      const { signatures, activeParameter } = await typing("signatureHelp", name, old, typed);
      const [{ label, parameters }] = signatures;
      expect(label.slice(...parameters[activeParameter].label)).to.equal(expected);
      client.close(name);
    }
  });

  it("outlines each kind of file, and finds the workspace's symbols", async () => {
    const outline = async (name) =>
      (await ask("documentSymbol", name))
        .map(({ name, children }) => [name, ...children.map((child) => child.name)].join(" "))
        .join(", ");
    expect(await outline(INC)).to.equal(
      "BITS, WORD, STATUS on level, FLAGS, R, small, REG syntax image, form image, IS_FULL, " +
        "LIMIT, addi syntax image action, clear action",
    );
    expect(await outline(MMU)).to.include("map action, MEM DATA, L2 LINE DATA");
    expect(await outline(MSI)).to.equal(
      "I, S, M, load, store, evict, read, readExclusive, upgrade",
    );
    expect(await outline(TPL)).to.equal("a, b, first");
    expect(await outline(MAP)).to.equal("N, hot, off");
    const found = await client.request("workspace/symbol", { query: "trnsl" });
    expect(found.map(({ location }) => shown(location))).to.eql([
      "memory.mmu: function «translated»(va: VA): PA",
    ]);
  });

  it("colours words by their meaning", async () => {
    const { data } = await ask("semanticTokens/full", INC);
    const { tokenTypes } = client.capabilities.semanticTokensProvider.legend;
    const lines = FILES[INC].split("\r\n");
    const found = lines.map(() => []);
    for (let [i, line, at] = [0, 0, 0]; i < data.length; i += 5) {
      [line, at] = [line + data[i], data[i + 1] + (data[i] > 0 ? 0 : at)];
      found[line].push(`${lines[line].slice(at, at + data[i + 2])}:${tokenTypes[data[i + 3]]}`);
    }
    expect(found[25].join(" ")).to.equal(
      "op:keyword clear:function rd:parameter REG:class action:method /* é😀 */:comment " +
        "rd:parameter 0:number",
    );
  });

  it("folds declarations, blocks and conditionals", async () => {
    const folds = await ask("foldingRange", INC);
    expect(folds.map(({ startLine, endLine }) => `${startLine + 1}-${endLine + 1}`)).to.eql([
      "8-10",
      "11-12",
      "16-25",
      "19-24",
      "22-23",
    ]);
  });

  describe("quick fixes", () => {
    // prettier-ignore
    for (const [name, old, wrong, ...right] of [
      [INC, "*/ rd = 0", "*/ rd = LIMTI", "*/ rd = LIMIT"],
      [INC, "FLAGS.on = 1", "FLAGS.levl = 1", "FLAGS.level = 1"],
      [INC, "*/ rd = 0", "*/ small = rd + R[1]", "*/ small = (rd + R[1])<7..0>"],
      [INC, "*/ rd = 0", "*/ rd = small", "zero_extend(card(32), small)", "sign_extend(card(32), small)"],
      [INC, "*/ rd = 0", "*/ rd = rd + small", "rd + coerce(card(32), small)"],
      [MMU, "va.value<4..0>;", "va.value;", "pa.value = va.value<4..0>;"],
      [TPL, "l1Hit", "l1Hti", "l1Hit"],
      [MSI, "sends upgrade", "sends upgrad", "sends upgrade"],
    ]) {
      it(`mend ${wrong}`, async () => {
        const text = FILES[name].replace(old, wrong);
        client.open(name, text);
        const faults = async () => (await client.diagnostics(name)).filter((d) => d.severity < 3);
        const diagnostics = await faults();
        const [{ range }] = diagnostics;
        const fixes = await ask("codeAction", name, undefined, { range, context: { diagnostics } });
        expect(fixes).to.have.length(right.length);
        for (const [i, { edit }] of fixes.entries()) {
          const fixed = applied(text, edit.changes[client.uri(name)]);
          expect(fixed).to.include(right[i]);
          client.open(name, fixed);
          expect(await faults()).to.eql([]);
        }
      });
    }
  });
});
