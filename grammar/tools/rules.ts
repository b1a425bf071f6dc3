// The grammar that Chevrotain recorded from each parser, as plain data.
import type { IProduction, Rule, TokenType } from "chevrotain";
import { TemplateParser } from "../../src/syntax/grammar/template.js";
import { parsers } from "../../src/syntax/parse.js";
import * as tokens from "../../src/syntax/tokens.js";
import type { Syntax } from "./languages.js";

export type Phrase =
  | { readonly kind: "literal" | "token" | "rule"; readonly text: string }
  | { readonly kind: "sequence" | "choice"; readonly parts: readonly Phrase[] }
  | { readonly kind: "optional" | "any" | "some"; readonly of: Phrase };

/** The start rule is first, and each other rule comes after its first use. */
export type Rules = ReadonlyMap<string, Phrase>;

/** Rules that spare the parser some repetition, and would only make a reader look them up. */
const INLINED = [
  "attributes",
  "choice",
  "givenOp",
  "members",
  "oneParameter",
  "properties",
  "statements",
];

const literal = (text: string): Phrase => ({ kind: "literal", text });

const TERMINALS = new Map<TokenType, Phrase>([
  [tokens.Identifier, { kind: "token", text: "Name" }],
  [tokens.Word, { kind: "token", text: "Word" }],
  [tokens.NumberLiteral, { kind: "token", text: "Number" }],
  [tokens.StringLiteral, { kind: "token", text: "String" }],
  [tokens.LineEnd, { kind: "token", text: "LineEnd" }],
  [tokens.Binary, { kind: "rule", text: "binaryOperator" }],
  [tokens.Unary, { kind: "rule", text: "unaryOperator" }],
]);

const choiceOf = (parts: readonly Phrase[]): Phrase =>
  parts.length === 1 ? parts[0] : { kind: "choice", parts };

const OPERATORS: Readonly<Record<string, Phrase>> = {
  binaryOperator: choiceOf(tokens.BINARY_LEVELS.map((level) => choiceOf(level.map(literal)))),
  unaryOperator: choiceOf(
    Object.entries(tokens.SYMBOL)
      .filter(([, type]) => type.CATEGORIES?.includes(tokens.Unary))
      .map(([text]) => literal(text)),
  ),
};

export const same = (a: Phrase | undefined, b: Phrase | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);

export const partsOf = (phrase: Phrase): readonly Phrase[] =>
  phrase.kind === "sequence" ? phrase.parts : [phrase];

export function sequenceOf(phrases: readonly Phrase[]): Phrase {
  const parts: Phrase[] = [];
  for (const part of phrases.flatMap(partsOf)) {
    const repeatsLast = part.kind === "any" && same(part.of, parts.at(-1));
    if (repeatsLast) parts[parts.length - 1] = { kind: "some", of: part.of };
    else parts.push(part);
  }
  return parts.length === 1 ? parts[0] : { kind: "sequence", parts };
}

function terminalOf(type: TokenType): Phrase {
  const quoted = /^'(.+)'$/.exec(type.LABEL ?? "");
  const phrase = TERMINALS.get(type) ?? (quoted && literal(quoted[1]));
  if (!phrase) throw new Error(`The token ${type.name} needs an entry in TERMINALS.`);
  return phrase;
}

type Recorded = IProduction & {
  readonly definition: readonly Recorded[];
  readonly terminalType: TokenType;
  readonly referencedRule: Rule;
};

const bodyOf = (rule: Rule): Phrase => sequenceOf((rule.definition as Recorded[]).map(phraseOf));

/** Chevrotain's classes are told apart by name: the parser loads a copy of its own. */
function phraseOf(node: Recorded): Phrase {
  const inner = (): Phrase => sequenceOf(node.definition.map(phraseOf));
  const kind = node.constructor.name;
  switch (kind) {
    case "Terminal":
      return terminalOf(node.terminalType);
    case "NonTerminal": {
      const { name } = node.referencedRule;
      return INLINED.includes(name) ? bodyOf(node.referencedRule) : { kind: "rule", text: name };
    }
    case "Alternative":
      return inner();
    case "Alternation":
      return choiceOf(node.definition.map(phraseOf));
    case "Option":
      return { kind: "optional", of: inner() };
    case "Repetition":
      return { kind: "any", of: inner() };
    case "RepetitionMandatory":
      return { kind: "some", of: inner() };
    default:
      throw new Error(`Chevrotain's ${kind} needs a case in phraseOf.`);
  }
}

export function leavesOf(phrase: Phrase): Extract<Phrase, { text: string }>[] {
  if ("text" in phrase) return [phrase];
  return "of" in phrase ? leavesOf(phrase.of) : phrase.parts.flatMap(leavesOf);
}

export function rulesOf(syntax: Syntax): Rules {
  const parser = syntax === "template" ? new TemplateParser() : parsers[syntax]();
  const recorded = parser.getGAstProductions();
  const rules = new Map<string, Phrase>();
  // Expressions go last, so that a language's own rules stay together.
  const starts = [syntax === "template" ? "template" : "specification", "expression"];
  const add = (name: string): void => {
    const body = OPERATORS[name] ?? bodyOf(recorded[name]);
    rules.set(name, body);
    for (const { kind, text } of leavesOf(body)) {
      if (kind === "rule" && !rules.has(text) && !starts.includes(text)) add(text);
    }
  };
  starts.forEach(add);
  return rules;
}

export const isWord = (text: string): boolean => /^\w+$/.test(text);

/** The words that cannot be names. */
export const reservedIn = (syntax: Syntax | undefined): readonly string[] =>
  syntax && syntax !== "template" ? tokens.RESERVED_WORDS[syntax] : [...tokens.keywordsOf().keys()];
