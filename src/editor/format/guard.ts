// The last check before a result is given out: the compiler must read it as it read the original.
import { lex } from "../../syntax/lexer.js";
import { keywordsOf } from "../../syntax/tokens.js";
import { read, type Reading } from "./reading.js";
import { sourceOf, writtenText, type Source } from "./source.js";
import type { Survey } from "./survey.js";

/** Tokens and comments in order. `>=` may be two tokens to the parser, so the trees judge that. */
function lexemes({ text, dialect }: Source): string {
  const { tokens, comments } = lex("", text, keywordsOf(dialect));
  return [...tokens, ...comments]
    .sort((a, b) => a.span.start - b.span.start)
    .map(({ span }) => writtenText(text, span))
    .flatMap((image) => (/^[>=]+$/.test(image) ? [...image] : image))
    .join("\0");
}

const shapeOf = ({ items, errors }: Reading): string =>
  JSON.stringify([errors.length, items], (_key, value) => {
    if (typeof value === "bigint") return value.toString(16);
    return typeof value === "object" && value && "start" in value ? undefined : value;
  });

const macrosOf = ({ directives }: Source): string =>
  directives.map(({ tokens }) => tokens.map(({ image }) => image).join(" ")).join("\n");

export function meansTheSame({ source, readings }: Survey, formatted: string): boolean {
  if (formatted === source.text) return true;
  const result = sourceOf(formatted, source.dialect);
  return (
    lexemes(result) === lexemes(source) &&
    macrosOf(result) === macrosOf(source) &&
    readings.every((reading) => shapeOf(read(result, reading.guess)) === shapeOf(reading))
  );
}
