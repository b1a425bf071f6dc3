// A definition in words, for hovers, completions, signatures and outlines.
import { hex } from "../../ir/evaluate.js";
import { count } from "../../semantics/errors.js";
import type { Definition, Kind } from "../../semantics/recorder.js";
import { typeName, type Type, type Value } from "../../semantics/values.js";
import { is, Word } from "../../syntax/tokens.js";
import { BUILT_IN_NOTES } from "./built-ins.js";
import type { Names } from "./names.js";
import { countBefore, lineEnd, lineStart, tokensIn } from "./text.js";

const MOST_LINES = 12;

/** Of these, only what precedes the attributes or the body is shown. */
// prettier-ignore
const HEADED: readonly Kind[] = [
  "op", "mode", "segment", "buffer", "policy", "function", "mmu", "mmu op", "pattern", "area", "on",
  "message",
];

function typeOf(value: Value | undefined): Type | undefined {
  if (value?.kind === "buffer") return value.entry;
  const type =
    value?.kind === "rule" ? value.signature.value : value && "type" in value && value.type;
  return type && type.kind !== "poison" ? type : undefined;
}

function typeText(value: Value | undefined): string | undefined {
  if (value?.kind === "rule") return value.signature.name;
  if (value?.kind === "label" || (value?.kind === "bits" && value.label)) return "label";
  const type = typeOf(value);
  if (type?.members && !type.address) return `struct(${[...type.members.keys()].join(", ")})`;
  return type && typeName(type);
}

/** The declaration as it is written, or else the name with its type. */
export function headOf(definition: Definition, names: Names): string {
  const { name, kind, whole, value, owner } = definition;
  const [span] = names.declarationsOf(definition);
  const source = span && names.textOf(span.file);
  if (kind === "built-in" && BUILT_IN_NOTES.has(name)) return BUILT_IN_NOTES.get(name)!.head;
  if (kind === "attribute") return owner ? `${owner}.${name}` : name;
  if (kind === "macro" && source) {
    const { text } = source;
    return text.slice(lineStart(text, span.start), lineEnd(text, span.start)).trim();
  }
  if (!whole || !source || whole.file !== span.file || kind === "register" || kind === "const") {
    const type = typeText(value);
    return type ? `${name}: ${type}` : name;
  }
  const tokens = tokensIn(source, whole);
  const body = tokens.findIndex(
    (token, i) =>
      HEADED.includes(kind) &&
      token.span.start > span.start &&
      (["{", "var", "@rev"].includes(token.image) ||
        (is(token, Word) && tokens[i + 1]?.image === "=")),
  );
  const end = body > 0 ? tokens[body - 1].span.end : whole.end;
  const lines = source.text.slice(whole.start, end).split(/\r\n?|\n/);
  return [...lines.slice(0, MOST_LINES), ...(lines.length > MOST_LINES ? ["…"] : [])].join("\n");
}

export const onOneLine = (text: string): string => text.replace(/(?:\/\/.*|\s)+/g, " ").trim();

function constantOf(value: Value | undefined): string | undefined {
  if (value?.kind === "string") return JSON.stringify(value.text);
  if (value?.kind === "policy") return value.names.join(" | ");
  const source = value?.kind === "bits" ? value.expr : value;
  if (source?.kind !== "const" && source?.kind !== "number") return undefined;
  const signed = value?.kind === "bits" && value.type.kind === "int";
  const number = signed ? BigInt.asIntN(value.type.width, source.value) : source.value;
  return number > 9n ? `${number} (${hex(number)})` : String(number);
}

/** Its type, width and value, as far as it has them. */
export function factsOf({ kind, value }: Definition): string[] {
  const type = typeOf(value);
  const constant = constantOf(value);
  const facts: string[] = [];
  if (value?.kind === "array" && value.count > 1n) facts.push(count(value.count, "element"));
  if (type && value?.kind === "buffer") facts.push(`entries of ${count(type.width, "bit")}`);
  else if (type) facts.push(...(type.members ? [] : [typeName(type)]), count(type.width, "bit"));
  if (constant !== undefined) facts.push(`value ${constant}`);
  if (kind === "let" && value?.kind === "buffer") facts.push(`value ${value.name}`);
  return facts;
}

/** The comment on the lines just above the declaration, or else that at the end of its line. */
export function commentOf(definition: Definition, names: Names): string {
  if (definition.kind === "built-in") return BUILT_IN_NOTES.get(definition.name)?.note ?? "";
  const [span] = names.declarationsOf(definition);
  const source = span && names.textOf(span.file);
  if (!source || definition.kind === "file") return "";
  const { text, comments } = source;
  const opening = (offset: number): string => text.slice(lineStart(text, offset), offset);
  const whole = definition.whole?.file === span.file ? definition.whole : span;
  if (!/^\s*(?:(?:var|let|global|#define|@rev\(\w+\))\s+)?$/.test(opening(whole.start))) return "";
  const found: (typeof comments)[number][] = [];
  let next = lineStart(text, whole.start);
  for (let i = countBefore(comments, next) - 1; i >= 0; i--) {
    const { start, end } = comments[i].span;
    if (!/^[ \t]*(?:\r\n?|\n)[ \t]*$/.test(text.slice(end, next)) || opening(start).trim()) break;
    found.unshift(comments[i]);
    next = start;
  }
  const trailing = comments[countBefore(comments, span.end)];
  if (found.length === 0 && trailing?.span.start < lineEnd(text, span.end)) found.push(trailing);
  return found
    .flatMap(({ span }) => names.quote(span).split(/\r\n?|\n/))
    .map((line) => line.replace(/\s*\*+\/$/, "").replace(/^\s*(?:\/\/+|\/?\*+) ?/, ""))
    .join("\n")
    .trim();
}
