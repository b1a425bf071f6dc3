import type { TokenType } from "chevrotain";
import type { Comment } from "./ast.js";
import { errors } from "./errors.js";
import { MAX_TOKEN_LENGTH } from "./limits.js";
import { Hash, Identifier, NumberLiteral, Stray, StringLiteral, SYMBOL } from "./tokens.js";
import { tokenOf, type Token } from "./tokens.js";

export interface Lexed {
  readonly tokens: readonly Token[];
  readonly comments: readonly Comment[];
}

type Keywords = ReadonlyMap<string, TokenType>;
type Lexeme = { readonly type: TokenType; readonly image: string; readonly fault?: Token["fault"] };

const SYMBOLS: ReadonlyMap<string, TokenType> = new Map(Object.entries(SYMBOL));

const REST_OF_LINE = /[^\r\n]*/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /0[xX][0-9a-fA-F]+|0[bB][01]+|\d+/y;
const NUMBER_LIKE = /\w+(?:\.\d\w*)?/y;
const STRING = /"[^"\r\n]*"?/y;
const OPERATOR = /<{2,3}|>{2,3}|[<>=!]=|&&|\|\||\*\*|::|\.\.|@rev\b|[-+*/%&|^~!<>=()[\]{},;:.]/y;
const DIRECTIVE = /#[A-Za-z_]\w*/y;
const STRAY = /[^][^ -~\t\r\n]*/y;

const BLANKS: ReadonlySet<string> = new Set(" \t\f\v\r\n\ufeff");

const lexeme = (type: TokenType, image: string, fault?: Token["fault"]): Lexeme => ({
  type,
  image,
  fault,
});

function match(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.test(text) ? text.slice(at, pattern.lastIndex) : "";
}

function numberAt(text: string, at: number, keywords: Keywords): Lexeme {
  const [digits, whole] = [match(NUMBER, text, at), match(NUMBER_LIKE, text, at)];
  if (digits === whole || keywords.has(whole.slice(digits.length)))
    return lexeme(NumberLiteral, digits);
  return lexeme(NumberLiteral, whole, (span) => errors.badNumber(span, whole));
}

function stringOf(image: string): Lexeme {
  if (image.length < 2 || !image.endsWith('"')) {
    return lexeme(Stray, image, (span) => errors.unterminatedString(span));
  }
  const bad = /[^ -~\t]/u.exec(image);
  return lexeme(StringLiteral, image, bad ? (span) => errors.badString(span, bad[0]) : undefined);
}

function lexemeAt(text: string, at: number, keywords: Keywords): Lexeme {
  let image = match(NAME, text, at);
  if (image) return lexeme(keywords.get(image) ?? Identifier, image);
  const arrow = text.startsWith("->", at) && keywords.get("->");
  if (arrow) return lexeme(arrow, "->");
  const symbol = SYMBOLS.get((image = match(OPERATOR, text, at)));
  if (symbol) return lexeme(symbol, image);
  if (text[at] >= "0" && text[at] <= "9") return numberAt(text, at, keywords);
  if ((image = match(STRING, text, at))) return stringOf(image);
  if ((image = match(DIRECTIVE, text, at))) return lexeme(Hash, image);
  const sign = keywords.get(text[at]);
  if (sign) return lexeme(sign, text[at]);
  image = match(STRAY, text, at);
  return lexeme(Stray, image, (span) => errors.strayCharacter(span, image));
}

function bounded(found: Lexeme): Lexeme {
  const { type, image } = found;
  if (image.length <= MAX_TOKEN_LENGTH || type === Stray) return found;
  return lexeme(type, image, (span) => errors.longToken(span, image));
}

/**
 * Splits one file's text, and stops after `most` tokens. Directives stay in as tokens, and faults
 * stay with their tokens.
 */
export function lex(file: string, text: string, keywords: Keywords, most = Infinity): Lexed {
  const tokens: Token[] = [];
  const comments: Comment[] = [];
  let startsLine = true;
  for (let start = 0, end: number; start < text.length && tokens.length < most; start = end) {
    const first = text[start];
    if (BLANKS.has(first)) {
      end = start + 1;
      startsLine ||= first === "\n" || first === "\r";
    } else if (first === "/" && text[start + 1] === "/") {
      end = start + match(REST_OF_LINE, text, start).length;
      comments.push({ kind: "line", span: { file, start, end } });
    } else if (first === "/" && text[start + 1] === "*") {
      const close = text.indexOf("*/", start + 2);
      end = close < 0 ? text.length : close + 2;
      comments.push({ kind: "block", span: { file, start, end } });
      startsLine ||= /[\r\n]/.test(text.slice(start, end));
      if (close >= 0) continue;
      const opening = tokenOf(Stray, "/*", { file, start, end: start + 2 }, true);
      tokens.push({ ...opening, fault: (span) => errors.unterminatedComment(span) });
    } else {
      const { type, image, fault } = bounded(lexemeAt(text, start, keywords));
      end = start + image.length;
      const token = tokenOf(type, image, { file, start, end }, startsLine);
      tokens.push(fault ? { ...token, fault } : token);
      startsLine = false;
    }
  }
  return { tokens, comments };
}

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

export const stringValue = (image: string): string =>
  image.slice(1, -1).replace(/\\([nrt\\])/g, (_, letter: string) => ESCAPES[letter]);
