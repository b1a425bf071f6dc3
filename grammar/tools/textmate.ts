// TextMate grammars. They use only lookbehinds of fixed length, which every engine has.
import { BUILT_INS } from "../../src/semantics/built-ins.js";
import type { Directive } from "../../src/syntax/ast.js";
import { EDGE, precedesName, type KeywordUse, type Place } from "./keywords.js";
import { GENERATED, scopeOf, type FileKind } from "./languages.js";
import { isWord } from "./rules.js";

export interface Vocabulary {
  readonly uses: readonly KeywordUse[];
  readonly reserved: readonly string[];
  /** The literals that are not words. */
  readonly symbols: readonly string[];
  /** Whether line ends are tokens, and contextual words ignore case. */
  readonly byLines: boolean;
}

interface Pattern {
  readonly name?: string;
  readonly match?: string;
  readonly begin?: string;
  readonly end?: string;
  readonly include?: string;
  readonly captures?: Record<number, { name: string }>;
  readonly patterns?: readonly Pattern[];
}

const NAME = "[A-Za-z_][A-Za-z0-9_]*";
const NUMBER = "0[xX][0-9a-fA-F]+|0[bB][01]+|[0-9]+";
const PUNCTUATION = ["[", "]", ",", ";", ":", "."];
const BRACKETS = ["(", ")", "{", "}"];

const DIRECTIVES: Readonly<Record<Exclude<Directive["kind"], "macro">, "name" | "other">> = {
  define: "name",
  undef: "name",
  ifdef: "name",
  ifndef: "name",
  include: "other",
  else: "other",
  endif: "other",
};

/** The scope of the name after a keyword, where `entity.name.type` would be wrong. */
const NAME_SCOPES: Readonly<Record<string, readonly string[]>> = {
  "entity.name.function": ["op", "mode", "function", "pattern", "on", "message", "sends"],
  "entity.name.label": ["global"],
  "variable.other.constant": ["let", "attribute", "CONST"],
  "variable.other": ["reg", "mem", "var", "extern", "for", "REGISTER"],
};

const escape = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
const longestFirst = (texts: Iterable<string>): string[] =>
  [...new Set(texts)].sort().sort((a, b) => b.length - a.length);
const anyOf = (texts: Iterable<string>): string => longestFirst(texts).map(escape).join("|");
const wordOf = (words: Iterable<string>): string => `(?:${anyOf(words)})\\b`;
const include = (name: string): Pattern => ({ include: `#${name}` });

function captured(match: string, ...scopes: string[]): Pattern {
  return { match, captures: Object.fromEntries(scopes.map((name, i) => [i + 1, { name }])) };
}

/** What the last token before a contextual keyword can be, by its last character. */
function lookBehind({ before }: KeywordUse, { reserved, byLines }: Vocabulary): string {
  const words = [...before].filter(isWord);
  const anyWord = ["<Name>", "<Word>", "<Number>"].some((token) => before.has(token));
  const signs = [...before]
    .filter((token) => !isWord(token) && !/^<\w+>$/.test(token))
    .map((token) => escape(token.slice(-1)))
    .concat(before.has("<String>") ? ['"'] : []);
  const excluded = reserved.filter((word) => !before.has(word)).map((word) => `(?<!\\b${word})`);
  const choices = [
    ...(!byLines || before.has(EDGE) ? ["^", "(?<=\\*/)"] : []),
    ...(signs.length > 0
      ? [`(?<=[${longestFirst(signs).join("").replace(/[-&]/g, "\\$&")}])`]
      : []),
    ...(anyWord ? [`(?<=\\w)${excluded.join("")}`] : words.map((word) => `(?<=\\b${word})`)),
  ];
  return `(?:${choices.join("|")})\\s*`;
}

/** What can come after a contextual keyword. */
function lookAhead({ after }: KeywordUse, { reserved, symbols }: Vocabulary): string {
  const words = [...after].filter(isWord);
  const signs = longestFirst(symbols.filter((symbol) => after.has(symbol))).map((sign) => {
    const longer = symbols.filter((other) => other !== sign && other.startsWith(sign));
    return (longer.length > 0 ? `(?!${anyOf(longer)})` : "") + escape(sign);
  });
  // Only a keyword that much can follow, such as `do`, is taken to end a line.
  const endsLine = after.size > 3;
  const choices = [
    ...signs,
    ...(words.length > 0 ? [wordOf(words)] : []),
    ...(after.has("<Name>") ? [`(?!${wordOf(reserved)})[A-Za-z_]`] : []),
    ...(after.has("<Number>") ? ["[0-9]"] : []),
    ...(after.has("<String>") ? ['"'] : []),
    ...(endsLine ? ["$", "//", "#"] : []),
    "/\\*",
  ];
  return `(?=\\s*(?:${choices.join("|")}))`;
}

function keywordScope(use: KeywordUse, { uses }: Vocabulary): string {
  const isEverywhere = (word: string): boolean =>
    uses.some((other) => other.word === word && other.place === "parentheses");
  const inDeclarations = uses.some(({ word, place }) => word === use.word && place === "top");
  if (isEverywhere(use.word) || !inDeclarations) return "keyword.control";
  if (precedesName(use)) return "storage.type";
  return [...use.after].every(isWord) ? "storage.modifier" : "keyword.other";
}

/** Keywords that differ only in spelling share a pattern. */
function keywordPatterns(place: Place, vocabulary: Vocabulary): Pattern[] {
  const { uses, reserved, byLines } = vocabulary;
  const groups = new Map<string, { words: string[]; around: string[]; scopes: string[] }>();
  for (const use of uses) {
    const isReserved = reserved.includes(use.word);
    if (use.place !== place) continue;
    const scopes = [keywordScope(use, vocabulary)];
    let after = isReserved ? "" : lookAhead(use, vocabulary);
    if (precedesName(use)) {
      after = `\\s+(?!${wordOf(reserved)})(${NAME})`;
      const scope = Object.keys(NAME_SCOPES).find((key) => NAME_SCOPES[key].includes(use.word));
      scopes.push(scope ?? "entity.name.type");
    }
    const around = [isReserved ? "" : lookBehind(use, vocabulary), after];
    const key = JSON.stringify([around, scopes, isReserved]);
    groups.set(key, { around, scopes, words: [...(groups.get(key)?.words ?? []), use.word] });
  }
  return [...groups.values()].map(({ words, around, scopes }) => {
    const spelt = byLines && !reserved.includes(words[0]) ? `(?i:${anyOf(words)})` : anyOf(words);
    return captured(`${around[0]}\\b(${spelt})\\b${around[1]}`, ...scopes);
  });
}

function directivePatterns(): Pattern[] {
  const taking = (argument: string): string =>
    wordOf(Object.entries(DIRECTIVES).flatMap(([word, takes]) => (takes === argument ? word : [])));
  const [directive, macro] = ["keyword.control.directive", "entity.name.function.preprocessor"];
  return [
    captured(`(#${taking("name")})(?:\\s+(${NAME}))?`, directive, macro),
    { name: directive, match: `#${taking("other")}` },
    { name: macro, match: `#${NAME}` },
  ];
}

function plainPatterns({ reserved, symbols }: Vocabulary): Pattern[] {
  const operators = symbols.filter((text) => ![...PUNCTUATION, ...BRACKETS].includes(text));
  const annotations = operators.filter((text) => /\w/.test(text));
  return [
    ...annotations.map((text) => ({ name: "storage.modifier", match: `${escape(text)}\\b` })),
    { name: "constant.numeric", match: NUMBER },
    captured(`(\\.)\\s*(${NAME})`, "punctuation.accessor", "variable.other.member"),
    { name: "keyword.other", match: wordOf(reserved) },
    { name: "support.function", match: `${wordOf(BUILT_INS.keys())}(?=\\s*\\()` },
    { name: "entity.name.function.call", match: `${NAME}(?=\\()` },
    { name: "variable.other", match: NAME },
    { name: "keyword.operator", match: anyOf(operators.filter((text) => !/\w/.test(text))) },
    { name: "punctuation.separator", match: anyOf(PUNCTUATION) },
  ];
}

export function textMateOf(kind: FileKind, vocabulary: Vocabulary): object {
  const within = (place: Place): Pattern => ({
    patterns: [include("text"), ...keywordPatterns(place, vocabulary), include("code")],
  });
  const escapes = [{ name: "constant.character.escape", match: "\\\\[nrt\\\\]" }];
  const repository: Record<Place | "text" | "code", Pattern> = {
    top: within("top"),
    braces: within("braces"),
    parentheses: within("parentheses"),
    text: {
      patterns: [
        { name: "comment.line.double-slash", match: "//.*" },
        { name: "comment.block", begin: "/\\*", end: "\\*/" },
        { name: "string.quoted.double", begin: '"', end: '"|$', patterns: escapes },
        ...directivePatterns(),
      ],
    },
    code: {
      patterns: [
        { begin: "\\{", end: "\\}", patterns: [include("braces")] },
        // A `(` that is still being typed must not take the rest of the file.
        { begin: "\\(", end: "\\)|(?=;)", patterns: [include("parentheses")] },
        ...plainPatterns(vocabulary),
      ],
    },
  };
  const suffixed = JSON.stringify(repository, (key, value: unknown) =>
    key === "name" ? `${value}.${kind.id}` : value,
  );
  return {
    comment: GENERATED,
    name: kind.title,
    scopeName: scopeOf(kind),
    fileTypes: kind.extensions.map((extension) => extension.slice(1)),
    patterns: [include("top")],
    repository: JSON.parse(suffixed),
  };
}
