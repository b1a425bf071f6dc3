import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "chai";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { FILE_KINDS, scopeOf } from "../../grammar/tools/languages.js";
import { lex } from "../../src/syntax/lexer.js";
import { keywordsOf } from "../../src/syntax/tokens.js";
import { kindOf, LIBRARY, parsedLibrary, read } from "./library.js";

const grammars = {};

/** Each token's place and innermost scope, without the language's suffix. */
function tokenise(kind, text: string) {
  const found = [];
  let [state, offset] = [textmate.INITIAL, 0];
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammars[kind].tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of tokens) {
      const scope = scopes.at(-1).replace(/\.[^.]+$/, "");
      found.push({
        start: offset + startIndex,
        end: offset + Math.min(endIndex, line.length),
        scope,
      });
    }
    [state, offset] = [ruleStack, offset + line.length + 1];
  }
  return { tokens: found, depth: state.depth };
}

const scopesOf = (kind, text: string) =>
  tokenise(kind, text)
    .tokens.filter(({ scope }) => !/^(source|punctuation)/.test(scope))
    .map(({ start, end, scope }) => `${text.slice(start, end)} ${scope}`);

const CLASSES = Object.entries({
  comment: /^comment/,
  string: /^(string|constant\.character)/,
  number: /^constant\.numeric/,
  directive: /^keyword\.control\.directive/,
  sign: /^(keyword\.operator|punctuation|source)/,
  keyword: /^(keyword|storage)/,
  name: /^(variable|entity|support)/,
});
const classOf = (scope: string) => CLASSES.find(([, pattern]) => pattern.test(scope))[0];

const keywordsIn = (kind, text: string) =>
  tokenise(kind, text)
    .tokens.filter(({ scope }) => classOf(scope) === "keyword")
    .map(({ start, end }) => text.slice(start, end))
    .join(" ");

describe("the TextMate grammars", () => {
  before(async () => {
    const wasm = createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm");
    const onigLib = oniguruma.loadWASM(readFileSync(wasm)).then(() => oniguruma);
    for (const [kind, file] of Object.entries(FILE_KINDS)) {
      const loadGrammar = async () => JSON.parse(read(`grammar/textmate/${kind}.tmLanguage.json`));
      const registry = new textmate.Registry({ onigLib, loadGrammar });
      grammars[kind] = await registry.loadGrammar(scopeOf(file));
    }
  });

  it("give each kind of token its scope", () => {
    expect(scopesOf("nml", "shared mem M[0x10, card(8)] // é")).to.deep.equal([
      "shared storage.modifier",
      "mem storage.type",
      "M variable.other",
      "0x10 constant.numeric",
      "card support.function",
      "8 constant.numeric",
      "// é comment.line.double-slash",
    ]);
    expect(scopesOf("nml", '@rev(A) op b() s = f("\\n//")')).to.deep.equal([
      "@rev storage.modifier",
      "A variable.other",
      "op storage.type",
      "b entity.name.function",
      "s variable.other",
      "= keyword.operator",
      "f entity.name.function.call",
      '" string.quoted.double',
      "\\n constant.character.escape",
      "// string.quoted.double",
      '" string.quoted.double',
    ]);
    expect(scopesOf("mmu", "#ifdef L2\nbuffer B(a: A) tag = a.tag >>> #N\n#endif")).to.deep.equal([
      "#ifdef keyword.control.directive",
      "L2 entity.name.function.preprocessor",
      "buffer storage.type",
      "B entity.name.type",
      "a variable.other",
      "A variable.other",
      "tag keyword.other",
      "= keyword.operator",
      "a variable.other",
      "tag variable.other.member",
      ">>> keyword.operator",
      "#N entity.name.function.preprocessor",
      "#endif keyword.control.directive",
    ]);
    expect(scopesOf("protocol", "on load { I -> S sends read; }")).to.deep.equal([
      "on storage.type",
      "load entity.name.function",
      "I variable.other",
      "-> keyword.operator",
      "S variable.other",
      "sends keyword.control",
      "read entity.name.function",
    ]);
  });

  const CONTEXTUAL = [
    ["mmu", "entry = (tag: 8) match = tag == index policy = LRU", "entry match policy"],
    ["mmu", "op f read = { index = 1; if address then hit(1); endif; }", "op if then endif"],
    ["mmu", "let a = if b then miss else tag\nendif", "let if then else endif"],
    ["mmu", "policy P hit(0) = (0) miss = (1)", "policy hit miss"],
    ["mmu", "let a = (1;\nways = 2", "let ways"],
    ["nml", "label mode L(label: T) = shared\nop a() x = y.type", "label mode op"],
    [
      "pattern",
      "pattern p(type: T) { for in in 0..do do\nread(in); endfor; }",
      "pattern for in do endfor",
    ],
    ["pattern", "attribute A = 2 noncoherent in uncached\r\n", "attribute noncoherent in uncached"],
    [
      "template",
      "register a is $1\nAND a, or @ not x And (y or z)\nl: or a",
      "register is not And or",
    ],
    ["map", "area area { area = 1; } fragment { }", "area fragment"],
    ["include", "type T = card(1) buffer B(a: A) ways = type", "type buffer ways"],
  ];
  for (const [kind, text, keywords] of CONTEXTUAL) {
    it(`tell keywords from names in ${JSON.stringify(text)}`, () => {
      expect(keywordsIn(kind, text)).to.equal(keywords);
    });
  }

  it("agree with the lexer and the parser on every token of the library and the samples", () => {
    const roles = new Map<string, string>();
    for (const { takenAs } of parsedLibrary()) {
      for (const [{ span }, { name }] of takenAs) {
        if (name === "LineEnd") continue;
        roles.set(`${span.file}:${span.start}`, /^'\w+'$/.test(name) ? "keyword" : "name");
      }
    }
    const wrong = [];
    let keywords = 0;
    for (const [file, text] of Object.entries(LIBRARY)) {
      const kind = kindOf(file);
      const shown = new Array(text.length);
      const highlighted = tokenise(kind, text);
      for (const { start, end, scope } of highlighted.tokens)
        shown.fill(classOf(scope), start, end);
      expect(highlighted.depth, `open brackets at the end of ${file}`).to.equal(1);
      const demand = ({ start, end }, ...allowed: string[]) => {
        if (shown.slice(start, end).every((found) => allowed.includes(found))) return;
        wrong.push(`${file}:${start} ${text.slice(start, end)}: ${shown[start]}, not ${allowed}`);
      };
      const { tokens, comments } = lex(
        file,
        text,
        keywordsOf(kind === "include" ? undefined : kind),
      );
      for (const { span } of comments) demand(span, "comment");
      for (const { span, image, tokenType } of tokens) {
        // The parser sees neither directives' arguments nor what `#ifdef` leaves out.
        const role = roles.get(`${file}:${span.start}`);
        if (tokenType.name === "Number") demand(span, "number");
        else if (tokenType.name === "String") demand(span, "string");
        else if (tokenType.name === "Hash") demand(span, "directive", "name");
        else if (image === "@rev") demand(span, "keyword");
        else if (!/^\w/.test(image)) demand(span, "sign");
        else if (role) demand(span, role);
        else if (tokenType.name === "Name")
          demand(span, "name", ...(kind === "include" ? ["keyword"] : []));
        else demand(span, "keyword", "name");
        if (role === "keyword") keywords++;
      }
    }
    expect(wrong).to.deep.equal([]);
    expect(keywords).to.be.greaterThan(2000);
  });
});
