// What one parse leaves for the next, so that an edit costs little more than the file that it is in.
import type { Lexed } from "./lexer.js";
import type { Token } from "./tokens.js";

/** No rule looks further than this past the end of a declaration. */
const LOOKAHEAD = 10;

interface Reading {
  readonly item: unknown;
  readonly length: number;
  /** Its tokens, and those after it that decided where it ends. */
  readonly seen: readonly Token[];
}

/** Bit fields and macros make new tokens at each parse. */
const alike = (a: Token, b: Token | undefined): boolean =>
  a === b ||
  (a.tokenType === b?.tokenType &&
    a.image === b.image &&
    a.startsLine === b.startsLine &&
    a.span.file === b.span.file &&
    a.span.start === b.span.start &&
    a.span.end === b.span.end);

export class ParseMemory {
  private readonly files = new Map<string, { text: string; lexed: Lexed }>();
  private readonly readings = new WeakMap<Token, Reading>();

  lexed(language: string, file: string, text: string, lex: () => Lexed): Lexed {
    const key = `${language} ${file}`;
    if (this.files.get(key)?.text !== text) this.files.set(key, { text, lexed: lex() });
    return this.files.get(key)!.lexed;
  }

  /** The declaration that these same tokens made before. */
  recall(tokens: readonly Token[], start: number): Reading | undefined {
    const reading = this.readings.get(tokens[start]);
    return reading?.seen.every((token, i) => alike(token, tokens[start + i])) ? reading : undefined;
  }

  /** Only for a declaration whose reading had no other effect, such as an error. */
  keep(tokens: readonly Token[], start: number, end: number, item: unknown): void {
    const seen = tokens.slice(start, end + LOOKAHEAD);
    this.readings.set(tokens[start], { item, length: end - start, seen });
  }
}
