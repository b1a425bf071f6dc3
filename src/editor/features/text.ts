// A file as tokens, which need no sound tree.
import type { Span } from "../../ir/span.js";
import type { Host } from "../../syntax/host.js";
import { lex, type Lexed } from "../../syntax/lexer.js";
import { keywordsOf, type Token } from "../../syntax/tokens.js";
import type { FileLanguage } from "../workspace/project.js";

export interface Text extends Lexed {
  readonly file: string;
  readonly text: string;
  readonly language: FileLanguage;
}

/** The tokens are made when they are first asked for. */
export function textOf(file: string, text: string, language: FileLanguage, { memory }: Host): Text {
  let made: Lexed | undefined;
  const anew = (): Lexed => lex(file, text, keywordsOf(language));
  const lexed = (): Lexed => (made ??= memory?.lexed(language, file, text, anew) ?? anew());
  return {
    file,
    text,
    language,
    get tokens() {
      return lexed().tokens;
    },
    get comments() {
      return lexed().comments;
    },
  };
}

export const keyOf = ({ file, start, end }: Span): string => `${start}:${end}:${file}`;

export const covers = (outer: Span, inner: Span): boolean =>
  outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;

/** How many of the items, which are in order, start before `offset`. */
export function countBefore(items: readonly { readonly span: Span }[], offset: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].span.start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const tokensIn = ({ tokens }: Text, { start, end }: Omit<Span, "file">): Token[] =>
  tokens.slice(countBefore(tokens, start), countBefore(tokens, end));

export function lineStart(text: string, offset: number): number {
  while (offset > 0 && !"\r\n".includes(text[offset - 1])) offset--;
  return offset;
}

export function lineEnd(text: string, offset: number): number {
  while (offset < text.length && !"\r\n".includes(text[offset])) offset++;
  return offset;
}

/** Whether the offset is in a comment or a string. */
export function isInProse({ text, tokens, comments }: Text, offset: number): boolean {
  const comment = comments[countBefore(comments, offset) - 1];
  if (comment && offset <= comment.span.end) {
    const closed = comment.kind === "block" && text.endsWith("*/", comment.span.end);
    if (offset < comment.span.end || !closed) return true;
  }
  const token = tokens[countBefore(tokens, offset) - 1];
  if (!token?.image.startsWith('"')) return false;
  return offset < token.span.end || (offset === token.span.end && !/^".*"$/.test(token.image));
}

export interface Replacement {
  readonly span: Omit<Span, "file">;
  readonly text: string;
}

/** The replacements must not overlap. */
export function replaced(text: string, replacements: readonly Replacement[]): string {
  let [result, from] = ["", 0];
  for (const { span, text: part } of replacements.toSorted((a, b) => a.span.start - b.span.start)) {
    result += text.slice(from, span.start) + part;
    from = span.end;
  }
  return result + text.slice(from);
}
