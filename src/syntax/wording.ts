import type { IParserErrorMessageProvider, IToken, TokenType } from "chevrotain";
import { EOF } from "./chevrotain.js";
import { quote } from "./errors.js";
import { nearest } from "../ir/nearest.js";
import { Identifier, is, KEYWORD, LineEnd, StringLiteral, Word } from "./tokens.js";

const SPELLING: ReadonlyMap<TokenType, string> = new Map(
  Object.entries(KEYWORD).map(([word, type]) => [type, word]),
);

function describe(found: IToken, nameWanted: boolean): string {
  if (is(found, EOF)) return "the end of the text";
  if (is(found, LineEnd)) return "the end of the line";
  if (is(found, StringLiteral)) return "a string";
  const branching = is(found, KEYWORD.if, KEYWORD.then, KEYWORD.elif, KEYWORD.else, KEYWORD.endif);
  const reserved = is(found, Word) && !is(found, Identifier) && (nameWanted || !branching);
  return `${reserved ? "the reserved word " : ""}${quote(found.image)}`;
}

/** `types` are the tokens that would have fitted; `wanted` sums them up. */
export function expectation(types: readonly TokenType[], found: IToken, wanted?: string): string {
  const labels = [...new Set(types.map((type) => type.LABEL))];
  const list = [labels.slice(0, -1).join(", "), labels.at(-1)].filter(Boolean).join(" or ");
  const keywords = types.flatMap((type) => SPELLING.get(type) ?? []);
  const guess = is(found, Identifier) ? nearest(found.image, keywords) : undefined;
  const hint = guess && types.length > 1 ? ` Did you mean '${guess}'?` : "";
  const nameWanted = types.length === 1 && types[0] === Identifier;
  return `Expected ${wanted ?? list}, but found ${describe(found, nameWanted)}.${hint}`;
}

/** Chevrotain's messages in plain words. A rule's `ERR_MSG` is a phrase such as "an expression". */
export const wording: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected, actual }) => expectation([expected], actual),
  buildNoViableAltMessage: ({ expectedPathsPerAlt, actual, customUserDescription }) =>
    expectation(expectedPathsPerAlt.flat(2), actual[0], customUserDescription),
  buildEarlyExitMessage: ({ expectedIterationPaths, actual, customUserDescription }) =>
    expectation(expectedIterationPaths.flat(), actual[0], customUserDescription),
  buildNotAllInputParsedMessage: ({ firstRedundant }) =>
    expectation([], firstRedundant, "nothing more"),
};
