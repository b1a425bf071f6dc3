import type { Hover, MarkupContent } from "vscode-languageserver";
import type { Definition } from "../../semantics/recorder.js";
import { NumberLiteral } from "../../syntax/tokens.js";
import { rangeOf, type Document } from "../workspace/project.js";
import { commentOf, factsOf, headOf } from "./describe.js";
import { encodingOf, syntaxOf } from "./encoding.js";
import type { Names } from "./names.js";
import { meaningsAt } from "./inactive-names.js";
import { countBefore } from "./text.js";

const escaped = (text: string): string => text.replace(/[\\`*_[\]<>&#|~!]/g, "\\$&");

/** The fence is longer than any run of backticks in the text. */
function fenced(text: string, language = "text"): string {
  const longest = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** Two rows: the bits of each field, above what they hold. */
function layout(fields: readonly { bits: string; label: string }[]): string {
  const row = (key: "bits" | "label"): string =>
    fields.map((f) => f[key].padEnd(Math.max(f.bits.length, f.label.length))).join(" | ");
  return `${row("bits").trimEnd()}\n${row("label").trimEnd()}`;
}

function detailsOf({ kind, name, value }: Definition, { check }: Names): string[] {
  const { isa, mmu } = check.specification;
  const rule = kind === "op" || kind === "mode" ? isa?.rules.get(name) : undefined;
  if (isa && rule) {
    const [syntax, fields] = [syntaxOf(rule, isa), encodingOf(rule, isa)];
    return [syntax, fields && layout(fields)].flatMap((text) => text?.trim() || []);
  }
  const buffer = kind === "buffer" ? mmu?.buffers.get(name) : undefined;
  const type =
    value?.kind === "buffer" ? value.entry : value?.kind === "type" ? value.type : undefined;
  const members = [...(type?.members ?? [])].sort(([, a], [, b]) => b.lo - a.lo);
  const fields = members.map(([label, { lo, type }]) => {
    return { label, bits: type.width > 1 ? `${lo + type.width - 1}..${lo}` : `${lo}` };
  });
  const shape = buffer ? [`ways = ${buffer.ways}, sets = ${buffer.sets}`] : [];
  return fields.length > 0 ? [...shape, layout(fields)] : shape;
}

export function explanationOf(definition: Definition, names: Names): MarkupContent {
  const parts = [
    fenced(headOf(definition, names), "nml"),
    escaped([definition.kind, ...factsOf(definition)].join(", ")),
    escaped(commentOf(definition, names)),
    ...detailsOf(definition, names).map((text) => fenced(text)),
  ];
  return { kind: "markdown", value: parts.filter((part) => part !== "").join("\n\n") };
}

export function hoverAt(document: Document, offset: number): Hover | undefined {
  const { names, meanings } = meaningsAt(document, offset);
  const meaning = meanings.find(({ definition }) => definition.kind === "op") ?? meanings.at(0);
  if (meaning)
    return {
      contents: explanationOf(meaning.definition, names),
      range: rangeOf(document, meaning.span),
    };

  const tokens = names.textOf(document.file)?.tokens ?? [];
  const token = tokens[countBefore(tokens, offset + 1) - 1];
  if (token?.tokenType !== NumberLiteral || token.fault || offset > token.span.end)
    return undefined;
  const n = BigInt(token.image);
  const value = fenced(`${n} = 0x${n.toString(16)} = 0b${n.toString(2)}`);
  return { contents: { kind: "markdown", value }, range: rangeOf(document, token.span) };
}
