// Macros and includes as they are written, whether or not a condition leaves them out.
import type { Span } from "../../ir/span.js";
import type { Definition, Occurrence } from "../../semantics/recorder.js";
import { Hash, is, StringLiteral, Word, type Token } from "../../syntax/tokens.js";
import { lineEnd, tokensIn, type Text } from "./text.js";

export const DIRECTIVES = ["include", "define", "undef", "ifdef", "ifndef", "else", "endif"];

const trimmed = (span: Span, before: number, after = 0): Span => ({
  ...span,
  start: span.start + before,
  end: span.end - after,
});

export class Directives {
  readonly occurrences: Occurrence[] = [];
  readonly macros = new Map<string, Definition>();
  /** The macros that conditionals test, apart from include guards. */
  readonly tested = new Set<string>();
  readonly revisions = new Set<string>();
  private readonly bodies = new Map<string, Token[]>();

  /** `include` gives the file that a path names. */
  constructor(private readonly include: (from: Text, path: string) => string | undefined) {}

  scan(source: Text): void {
    if (!/[#@]/.test(source.text)) return;
    const { tokens } = source;
    tokens.forEach((token, i) => {
      if (token.image === "@rev" && tokens[i + 2] && is(tokens[i + 2], Word)) {
        this.revisions.add(tokens[i + 2].image);
        this.mention(tokens[i + 2].image, tokens[i + 2].span);
      }
      if (token.tokenType !== Hash) return;
      const word = token.image.slice(1);
      const argument = tokens[i + 1]?.startsLine === false ? tokens[i + 1] : undefined;
      if (!DIRECTIVES.includes(word)) this.mention(word, trimmed(token.span, 1));
      else if (word === "else" || word === "endif" || !argument) return;
      else if (word === "include") this.path(source, argument);
      else if (!is(argument, Word)) return;
      else if (word === "define") this.define(source, token, argument);
      else {
        this.mention(argument.image, argument.span);
        const guards =
          tokens[i + 2]?.image === "#define" && tokens[i + 3]?.image === argument.image;
        const bare = tokens[i + 4]?.startsLine !== false;
        if (word !== "undef" && !(guards && bare)) this.tested.add(argument.image);
      }
    });
  }

  private mention(name: string, span: Span, declares = false): void {
    const definition = this.macros.get(name) ?? { name, kind: "macro" };
    this.macros.set(name, definition);
    this.occurrences.push({ span, definition, declares });
  }

  private define(source: Text, hash: Token, { image, span }: Token): void {
    const end = lineEnd(source.text, hash.span.end);
    const body = tokensIn(source, { start: span.end, end });
    this.bodies.set(image, [...(this.bodies.get(image) ?? []), ...body]);
    this.mention(image, span, true);
  }

  private path(source: Text, token: Token): void {
    const file = is(token, StringLiteral) && this.include(source, token.image.slice(1, -1));
    if (!file) return;
    const definition: Definition = { name: file, kind: "file", span: { file, start: 0, end: 0 } };
    this.occurrences.push({ span: trimmed(token.span, 1, 1), definition, declares: false });
  }

  /** Where the text of a macro, or of one that it uses, has this word. */
  wordsIn(macro: string, word: string): Span[] {
    const [reached, found] = [new Set([macro]), [] as Span[]];
    for (const name of reached) {
      for (const { image, span, tokenType } of this.bodies.get(name) ?? []) {
        if (image === word) found.push(span);
        else if (tokenType === Hash) reached.add(image.slice(1));
      }
    }
    return found;
  }
}
