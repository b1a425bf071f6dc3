import type { IToken, TokenType } from "chevrotain";
import type { Span } from "../ir/span.js";
import type { BinaryOperator, Language } from "./ast.js";
import { createToken, tokenMatcher } from "./chevrotain.js";
import type { Diagnostic } from "./diagnostic.js";

export interface Token extends IToken {
  /** For a token that came from a macro, the macro's use. */
  readonly span: Span;
  readonly startsLine: boolean;
  /** What is wrong with the token. It is reported unless `#ifdef` leaves the token out. */
  readonly fault?: (span: Span) => Diagnostic;
  /** Text just before it was reported as faulty, so no syntax error should be reported here. */
  readonly afterFault?: boolean;
}

export const tokenOf = (type: TokenType, image: string, span: Span, startsLine = false): Token => ({
  image,
  startOffset: span.start,
  tokenType: type,
  tokenTypeIdx: type.tokenTypeIdx ?? 0,
  span,
  startsLine,
});

export function is(token: IToken, ...types: TokenType[]): boolean {
  for (let i = 0; i < types.length; i++) if (tokenMatcher(token, types[i])) return true;
  return false;
}

/** Loosest first; every level associates to the left. */
export const BINARY_LEVELS: readonly (readonly BinaryOperator[])[] = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">="],
  ["<<", ">>", "<<<", ">>>"],
  ["+", "-"],
  ["*", "/", "%"],
  ["**"],
];

export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  BINARY_LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])),
);

/** A name, or a word that the language reserves. */
export const Word = createToken({ name: "Word", label: "a name" });
export const Identifier = createToken({ name: "Name", label: "a name", categories: Word });
export const NumberLiteral = createToken({ name: "Number", label: "a number" });
export const StringLiteral = createToken({ name: "String", label: "a string" });
export const Binary = createToken({ name: "BinaryOperator", label: "an operator" });
export const Unary = createToken({ name: "UnaryOperator", label: "an operator" });
/** A `<` or `>` that encloses a bit field; see fields.ts. */
export const FieldOpen = createToken({ name: "FieldOpen", label: "'<'" });
export const FieldClose = createToken({ name: "FieldClose", label: "'>'" });
/** Only templates have these; see lines.ts. */
export const LineEnd = createToken({ name: "LineEnd", label: "the end of the line" });
export const At = createToken({ name: "'@'", label: "'@'" });
export const Dollar = createToken({ name: "'$'", label: "'$'" });
/** Only protocols have it. */
export const Arrow = createToken({ name: "'->'", label: "'->'" });
/** These two go no further than the preprocessor. */
export const Hash = createToken({ name: "Hash" });
export const Stray = createToken({ name: "Stray" });

function table<const Text extends string>(
  texts: readonly Text[],
  categoriesOf: (text: Text) => TokenType[],
): Readonly<Record<Text, TokenType>> {
  const entries = texts.map((text) => [
    text,
    createToken({ name: `'${text}'`, label: `'${text}'`, categories: categoriesOf(text) }),
  ]);
  return Object.fromEntries(entries) as Record<Text, TokenType>;
}

const UNARY = ["+", "-", "~", "!"];
// prettier-ignore
const PUNCTUATION = [
  "(", ")", "[", "]", "{", "}", ",", ";", ":", "::", ".", "..", "=", "~", "!", "@rev",
] as const;

export const SYMBOL = table([...BINARY_LEVELS.flat(), ...PUNCTUATION], (text) => [
  ...(PRECEDENCE.has(text) ? [Binary] : []),
  ...(UNARY.includes(text) ? [Unary] : []),
]);

const COMMON = ["if", "then", "elif", "else", "endif", "let"] as const;

/** Words that cannot be names. */
export const RESERVED_WORDS = {
  nml: [...COMMON, "type", "struct", "reg", "mem", "var", "mode", "op"],
  mmu: [...COMMON, "struct", "var", "op"],
  pattern: COMMON,
  protocol: COMMON,
  map: COMMON,
} as const;

/** Words that have a meaning in certain places, and are ordinary names in all others. */
// prettier-ignore
export const CONTEXTUAL_WORDS = {
  nml: ["shared", "alias", "label", "pseudo", "internal", "assert"],
  mmu: [
    "extern", "address", "segment", "range", "buffer", "register", "memory", "viewof", "ways",
    "sets", "entry", "index", "match", "tag", "policy", "next", "function", "return", "mmu",
    "assert", "hit", "miss",
  ],
  pattern: [
    "registers", "access", "read", "write", "directive", "ram", "uncached", "pattern", "global",
    "for", "in", "do", "endfor", "assert", "attribute", "coherent", "noncoherent", "bundle", "empty",
    "limit", "unmapped",
  ],
  protocol: ["state", "on", "message", "stay", "sends", "when", "assert"],
  map: ["area", "fragment", "assert"],
} as const;

export const KEYWORD = {
  ...table([...new Set(Object.values(RESERVED_WORDS).flat())], () => [Word]),
  ...table([...new Set(Object.values(CONTEXTUAL_WORDS).flat())], () => [Identifier]),
};

/** Patterns name parameters after the MMU's fields, and one of those may be `type`. */
const ContextualType = createToken({ name: "Type", categories: [Identifier, KEYWORD.type] });

/** The words of templates, which ignore case and are names too. */
export const TEMPLATE_WORD = table(
  ["REGISTER", "CONST", "ASSERT", "IS", "AND", "OR", "NOT"],
  () => [Identifier],
);

/** With no language, the words that all have in common. */
export function keywordsOf(language?: Language | "template"): ReadonlyMap<string, TokenType> {
  if (language === "template") return new Map([...keywordsOf(), ["@", At], ["$", Dollar]]);
  const words = language ? [...RESERVED_WORDS[language], ...CONTEXTUAL_WORDS[language]] : COMMON;
  const keywords = new Map<string, TokenType>(words.map((word) => [word, KEYWORD[word]]));
  if (language === "protocol") keywords.set("->", Arrow);
  return language === "pattern" ? keywords.set("type", ContextualType) : keywords;
}

export const VOCABULARY: TokenType[] = [
  ...[Word, Identifier, NumberLiteral, StringLiteral, Binary, Unary, FieldOpen, FieldClose],
  ...Object.values(SYMBOL),
  ...Object.values(KEYWORD),
  ...Object.values(TEMPLATE_WORD),
  ...[ContextualType, LineEnd, At, Dollar, Arrow],
];
