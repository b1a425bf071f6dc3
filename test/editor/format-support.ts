import { expect } from "chai";
import { formatText, type FormatOptions } from "../../src/editor/format/index.js";

/** The result, which a second run must leave alone. */
export function formatted(text: string, file = "a.nml", options?: FormatOptions) {
  const result = formatText(text, file, options);
  expect(result.diagnostics, `${file}:\n${text}`).to.deep.equal([]);
  if (result.text !== text)
    expect(formatText(result.text, file, options), file).to.deep.equal(result);
  return result.text;
}

const LEXEME =
  /\/\/.*|\/\*[^]*?\*\/|"[^"\n]*"|[#@]?\w+|<<+|>>+|[<>=!]=|->|&&|\|\||\*\*|::|\.\.|\S/g;

/** Tokens and comments, by a scanner that shares nothing with the formatter. */
export const lexemesOf = (text: string) => (text.match(LEXEME) ?? []).map((each) => each.trimEnd());

/** Other white space, with the blank lines, and the line ends that mean something, kept. */
export function scrambled(text: string, file: string, seed: number) {
  const pick = (choices: string[]) =>
    choices[(seed = (seed * 48271) % 0x7fffffff) % choices.length];
  const byLines = /\.(tpl|protocol)$/.test(file);
  let [result, end, last, inDirective] = ["", 0, "", false];
  for (const { 0: lexeme, index } of text.matchAll(LEXEME)) {
    const ends = text.slice(end, index).split("\n").length - 1;
    const isDirective = /^#(include|define|undef|ifn?def|else|endif)$/.test(lexeme);
    const nearComment = [last, lexeme].some((each) => /^\/[/*]/.test(each));
    const fixed = byLines || inDirective || isDirective || nearComment || ends > 1;
    const spaces = [
      " ",
      "\t",
      "   ",
      ...(/[(),;]/.test(last + lexeme) && !nearComment ? [""] : []),
    ];
    result += fixed ? pick(["", " "]) + "\n".repeat(ends) : pick(["", "", "", "\n"]);
    result += (/"/.test(last + lexeme) ? " " : pick(spaces)) + lexeme;
    inDirective = isDirective || (inDirective && ends === 0);
    [end, last] = [index + lexeme.length, lexeme];
  }
  return result;
}

/** A specification as text, without spans. What is shared is written once. */
export function irOf(specification: object) {
  const seen = new Map<object, number>();
  return JSON.stringify(specification, (_key, value) => {
    if (typeof value === "bigint") return value.toString(16);
    if (typeof value !== "object" || !value) return value;
    if ("file" in value && "start" in value) return undefined;
    if (seen.has(value)) return seen.get(value);
    seen.set(value, seen.size);
    return value instanceof Map || value instanceof Set ? [...value] : value;
  });
}
