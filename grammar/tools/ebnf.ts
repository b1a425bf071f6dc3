// Writes rules in the EBNF of the XML specification.
import { GENERATED, SYNTAXES, type Syntax } from "./languages.js";
import { isWord, leavesOf, reservedIn, type Phrase, type Rules } from "./rules.js";

const WIDTH = 100;
const SUFFIXES = { optional: "?", any: "*", some: "+" };

/** What the parser asks beyond the rule. */
const NOTES: Readonly<Record<string, string>> = {
  binaryOperator: "One level of precedence a line, loosest first. All associate to the left.",
  simpleStatement: 'Without "=", the expression is a name, a member or a call.',
  state: "The flags are on the line of the state's name.",
  suffix: 'Where "<" and ">" could also be comparisons, docs/language.md says which they are.',
};

const TOKENS: Readonly<Record<string, string>> = {
  Name: "Word - Reserved",
  Word: "[A-Za-z_] [A-Za-z0-9_]*",
  Number: '"0" [xX] [0-9a-fA-F]+ | "0" [bB] [01]+ | [0-9]+',
  String: `'"' [#x9#x20-#x21#x23-#x7E]* '"'`,
};

const LINE_END = `/* Not one where the line cannot end or the next cannot begin, as after a ",". */
LineEnd ::= #xA | #xD`;

function print(phrase: Phrase, within: "choice" | "sequence" | "suffix"): string {
  if ("text" in phrase) return phrase.kind === "literal" ? `"${phrase.text}"` : phrase.text;
  if ("of" in phrase) return print(phrase.of, "suffix") + SUFFIXES[phrase.kind];
  const { kind, parts } = phrase;
  const text = parts.map((part) => print(part, kind)).join(kind === "choice" ? " | " : " ");
  return within === "choice" || within === kind ? text : `(${text})`;
}

/** Joins `pieces` with spaces, and begins a line with `indent` where one does not fit. */
function fill(start: string, pieces: readonly string[], indent: string): string {
  const lines = [start];
  for (const piece of pieces) {
    if (`${lines.at(-1)} ${piece}`.length > WIDTH) lines.push(indent + piece);
    else lines[lines.length - 1] += ` ${piece}`;
  }
  return lines.join("\n");
}

function printRule(name: string, body: Phrase): string {
  const note = name in NOTES ? `/* ${NOTES[name]} */\n` : "";
  const line = `${name} ::= ${print(body, "choice")}`;
  if (line.length <= WIDTH || !("parts" in body)) return note + line;
  const parts = body.parts.map((part) => print(part, body.kind));
  if (body.kind === "choice") return `${note}${name}\n  ::= ${parts.join("\n    | ")}`;
  return `${note}${name}\n${fill("  ::=", parts, "      ")}`;
}

export function ebnfOf(syntax: Syntax, rules: Rules): string {
  const { title, extensions } = SYNTAXES[syntax];
  const leaves = [...rules.values()].flatMap(leavesOf);
  const reserved = reservedIn(syntax);
  const contextual = leaves
    .filter(({ kind, text }) => kind === "literal" && isWord(text) && !reserved.includes(text))
    .map(({ text }) => text);
  const header = [
    `/* ${title} (${extensions.join(", ")}), in the EBNF of the XML specification.`,
    `   ${GENERATED}`,
    "",
    "   The rules describe the text after the preprocessor. White space and comments may stand",
    "   between any two tokens. Where a word can be a keyword or a Name, it is the keyword.",
    "",
    fill("   Keywords that are also names:", [...new Set(contextual)].sort(), "     "),
    ...(syntax === "template" ? ["   They may be written in any case."] : []),
    "*/",
  ];
  const words = reserved.map((word, i) => `${i > 0 ? "| " : ""}"${word}"`);
  const tokens = [
    ...Object.entries(TOKENS).map(([name, body]) => `${name} ::= ${body}`),
    fill("Reserved ::=", words, "    "),
    ...(leaves.some(({ text }) => text === "LineEnd") ? [LINE_END] : []),
  ];
  const printed = [...rules].map(([name, body]) => printRule(name, body));
  return `${[header.join("\n"), ...printed, "/* Tokens */", tokens.join("\n")].join("\n\n")}\n`;
}
