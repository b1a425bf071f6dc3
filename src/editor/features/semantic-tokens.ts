// Every word gets a token, so that an editor without a grammar for these files colours them too.
import { SemanticTokensBuilder, type SemanticTokens } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Occurrence } from "../../semantics/recorder.js";
import { Hash, Identifier, is, NumberLiteral, StringLiteral } from "../../syntax/tokens.js";
import { TEMPLATE_WORD, Word, type Token } from "../../syntax/tokens.js";
import type { Document } from "../workspace/project.js";
import { BUILT_IN_NOTES } from "./built-ins.js";
import { DIRECTIVES } from "./directives.js";
import { STYLES } from "./kinds.js";
import { namesOf } from "./survey.js";

const LEXICAL = ["keyword", "number", "string", "comment"];

export const LEGEND = {
  tokenTypes: [...new Set([...Object.values(STYLES).map(({ token }) => token), ...LEXICAL])],
  tokenModifiers: ["declaration", "readonly", "defaultLibrary"],
};

interface Coloured {
  readonly span: Span;
  readonly type: string;
  /** A bit for each of the legend's modifiers. */
  readonly modifiers?: number;
}

function ofName({ span, declares, definition: { kind, name, value } }: Occurrence): Coloured {
  const builtIn = kind === "built-in";
  let type = STYLES[kind].token;
  if (builtIn && BUILT_IN_NOTES.get(name)?.head.includes("(")) type = STYLES.function.token;
  if (builtIn && value?.kind === "policy") type = STYLES.policy.token;
  const readonly = kind === "let" || kind === "const" || kind === "extern";
  return {
    span,
    type,
    modifiers: Number(declares) | (Number(readonly) << 1) | (Number(builtIn) << 2),
  };
}

function typeOf(token: Token, { language }: Document): string | undefined {
  const { tokenType, image } = token;
  if (tokenType === NumberLiteral) return "number";
  if (tokenType === StringLiteral) return "string";
  if (tokenType === Hash) return DIRECTIVES.includes(image.slice(1)) ? "keyword" : "macro";
  if (language === "template" && Object.hasOwn(TEMPLATE_WORD, image.toUpperCase()))
    return "keyword";
  return (is(token, Word) && tokenType !== Identifier) || image === "@rev" ? "keyword" : undefined;
}

export function semanticTokensOf(document: Document): SemanticTokens {
  const names = namesOf(document.project);
  const { tokens = [], comments = [] } = names.textOf(document.file) ?? {};
  // Of two that overlap, the first is kept: the longer, and a name rather than a keyword.
  const all: Coloured[] = [
    ...names.in(document.file).map(ofName),
    ...comments.map(({ span }) => ({ span, type: "comment" })),
    ...tokens.flatMap((token) => {
      const type = typeOf(token, document);
      return type ? { span: token.span, type } : [];
    }),
  ].sort((a, b) => a.span.start - b.span.start || b.span.end - a.span.end);
  const builder = new SemanticTokensBuilder();
  let done = 0;
  for (const { span, type, modifiers = 0 } of all) {
    if (span.start < done) continue;
    done = span.end;
    for (const part of document.text.slice(span.start, span.end).matchAll(/[^\r\n]+/g)) {
      const { line, character } = document.positionAt(span.start + part.index);
      builder.push(line, character, part[0].length, LEGEND.tokenTypes.indexOf(type), modifiers);
    }
  }
  return { data: builder.build().data };
}
