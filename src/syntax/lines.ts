// Templates are read by lines. This pass marks where one ends, and finds their words in any case.
import type { TokenType } from "chevrotain";
import { At, Binary, Identifier, is, KEYWORD, LineEnd, SYMBOL } from "./tokens.js";
import { TEMPLATE_WORD, tokenOf, type Token } from "./tokens.js";

const WORDS: ReadonlyMap<string, TokenType> = new Map(Object.entries(TEMPLATE_WORD));

const JOINTS = [Binary, SYMBOL[","], SYMBOL["::"], KEYWORD.then, KEYWORD.elif, KEYWORD.else];
const OPENERS = [SYMBOL["("], SYMBOL[":"], TEMPLATE_WORD.AND, TEMPLATE_WORD.OR];

/** A line goes on where it cannot end, or the next cannot begin. A `>` may close a field. */
const continues = (last: Token, next: Token): boolean =>
  (is(last, ...JOINTS, ...OPENERS) && !/^>+$/.test(last.image)) ||
  is(next, ...JOINTS, At, SYMBOL[")"], KEYWORD.endif);

function asWord(token: Token): Token {
  const type = is(token, Identifier) && WORDS.get(token.image.toUpperCase());
  return type ? { ...token, ...tokenOf(type, token.image, token.span, token.startsLine) } : token;
}

/** `tokens` ends with EOF. A `LineEnd` is spelt `;`, so it ends a bit field as that does. */
export function markLines(tokens: readonly Token[]): Token[] {
  const output: Token[] = [];
  for (const token of tokens.map(asWord)) {
    const last = output.at(-1);
    if (last && token.startsLine && !is(last, SYMBOL[";"]) && !continues(last, token)) {
      const end = tokenOf(LineEnd, ";", { ...last.span, start: last.span.end });
      output.push({ ...end, afterFault: token.afterFault });
    }
    output.push(token);
  }
  return output;
}
