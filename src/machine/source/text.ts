// A `syntax` or a trace message. Parts are evaluated from left to right, as each may run an
// `init` that changes vars.
import type { Receiver, Text, TextPart } from "../../ir/statement.js";
import { SNIPPET_BYTES } from "../runtime/text-buffer.js";
import { braces, indent, NUMBER_BITS, quote } from "./code.js";
import type { Scope } from "./scope.js";

const SNIPPETS = new RegExp(`.{1,${SNIPPET_BYTES}}`, "g");

export const receiverOf = (scope: Scope, of: Receiver): string =>
  of.kind === "operand" ? scope.operand(of.path) : scope.instance(of.instance);

function digitsOf(scope: Scope, { value, style }: Extract<TextPart, { kind: "number" }>): string {
  const text = style === "signed" ? scope.signed(value) : scope.value(value);
  if (style === "signed" || style === "unsigned") return `String(${text})`;
  if (style === "binary") return `(${text}).toString(2).padStart(${value.width}, "0")`;
  return `(${text}).toString(16)${style === "HEX" ? ".toUpperCase()" : ""}`;
}

function stringOfPart(scope: Scope, part: TextPart): string {
  switch (part.kind) {
    case "literal":
      return quote(part.text);
    case "number":
      return digitsOf(scope, part);
    case "attribute":
      return `${receiverOf(scope, part.of)}.${part.name === "image" ? "imageText" : "syntax"}(core)`;
    case "choice": {
      const test = scope.as("boolean", part.test);
      return `(${test} ? ${stringOf(scope, part.then)} : ${stringOf(scope, part.otherwise)})`;
    }
    case "padded": {
      const method = part.side === "left" ? "padStart" : "padEnd";
      return `(${stringOf(scope, part.of)}).${method}(${part.length}, ${quote(part.fill)})`;
    }
  }
}

export const stringOf = (scope: Scope, text: Text): string =>
  text.map((part) => stringOfPart(scope, part)).join(" + ") || '""';

/** Statements that append a text to the `TextBuffer` named `out`. */
export function printing(scope: Scope, text: Text): string[] {
  return text.flatMap((part) => {
    if (part.kind === "attribute" && part.name === "syntax") {
      return `${receiverOf(scope, part.of)}.print(core, out);`;
    }
    if (part.kind === "literal" && /^[ -~]*$/.test(part.text)) {
      const pieces = part.text.match(SNIPPETS) ?? [];
      return pieces.map((piece) => `out.snippet(${scope.context.snippet(piece)});`);
    }
    if (part.kind === "choice") return branches(scope, part, (arm) => printing(scope, arm));
    if (part.kind === "number" && part.value.width <= NUMBER_BITS) {
      if (part.style === "signed") return `out.decimal(${scope.signed(part.value)});`;
      if (part.style === "unsigned") return `out.decimal(${scope.value(part.value)});`;
      if (part.style === "hex") return `out.hex(${scope.value(part.value)});`;
    }
    return `out.put(${stringOf(scope, [part])});`;
  });
}

export const branches = (
  scope: Scope,
  { test, then, otherwise }: Extract<TextPart, { kind: "choice" }>,
  write: (arm: Text) => string[],
): string[] => [
  `if (${scope.as("boolean", test)}) {`,
  ...indent(write(then)),
  ...braces("} else", write(otherwise)),
];
