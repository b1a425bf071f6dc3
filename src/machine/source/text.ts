// `syntax`, `image` and trace messages. Parts are evaluated from left to right, as each may run an
// `init` that changes vars.
import type { Span } from "../../ir/span.js";
import type { Receiver, Text, TextPart } from "../../ir/statement.js";
import { indent, NUMBER_BITS, quote } from "./code.js";
import type { Scope } from "./scope.js";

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

/** Statements that append an image to the `BitWriter` named `out`. */
export function bitsOfImage(scope: Scope, text: Text, span: Span): string[] {
  return text.flatMap((part) => {
    if (part.kind === "literal" && /^[01]*$/.test(part.text)) {
      const chunks = part.text.match(/.{1,32}/g) ?? [];
      return chunks.map((bits) => `out.put(0b${bits}, ${bits.length});`);
    }
    if (part.kind === "number" && part.style === "binary") {
      const { width } = part.value;
      return `out.${width > NUMBER_BITS ? "putWide" : "put"}(${scope.value(part.value)}, ${width});`;
    }
    if (part.kind === "attribute" && part.name === "image") {
      return `${receiverOf(scope, part.of)}.image(core, out);`;
    }
    if (part.kind !== "choice") {
      return `out.putText(${stringOfPart(scope, part)}, ${scope.spans.name(span)});`;
    }
    return [
      `if (${scope.as("boolean", part.test)}) {`,
      ...indent(bitsOfImage(scope, part.then, span)),
      "} else {",
      ...indent(bitsOfImage(scope, part.otherwise, span)),
      "}",
    ];
  });
}
