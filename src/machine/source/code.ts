// Pieces of JavaScript text. Whatever comes from a specification passes through `identifier` or
// `quote`, so it can never be read as code.
import { mask } from "../../ir/evaluate.js";
import type { Span } from "../../ir/span.js";

export type ValueType = "number" | "bigint" | "boolean";

/** An expression that needs no further parentheses. Its value is never negative. */
export interface Code {
  readonly text: string;
  readonly type: ValueType;
  readonly constant?: bigint;
  /** The value is below `2 ** bits`. A number has at most 32, however wide its expression is. */
  readonly bits?: number;
  /** A cheaper text, which may be negative or differ above the expression's width. */
  readonly loose?: string;
}

export const NUMBER_BITS = 32;

/** How values of a width are stored and passed. */
export const typeOf = (width: number): "number" | "bigint" =>
  width <= NUMBER_BITS ? "number" : "bigint";

export function literal(value: bigint, type: ValueType): string {
  if (type === "boolean") return String(value !== 0n);
  const digits = value < 256n ? String(value) : `0x${value.toString(16)}`;
  return type === "bigint" ? `${digits}n` : digits;
}

export function convert(code: Code, type: ValueType): string {
  if (code.constant !== undefined) return literal(code.constant, type);
  if (code.type === type) return code.text;
  if (type === "boolean") return `(${code.text} !== ${literal(0n, code.type)})`;
  if (code.type === "boolean")
    return `(${code.text} ? ${literal(1n, type)} : ${literal(0n, type)})`;
  if (type === "bigint") return `join(0, ${code.text})`;
  const { text, bits = Infinity } = code;
  if (bits > NUMBER_BITS) return `Number(${text})`;
  return bits === NUMBER_BITS ? `(low(${text}) >>> 0)` : `low(${text})`;
}

/** For a use that ignores the bits above the expression's width, and above a number's. */
export function loosely(code: Code, type: "number" | "bigint"): string {
  if (code.constant !== undefined) {
    return literal(type === "number" ? code.constant & mask(NUMBER_BITS) : code.constant, type);
  }
  if (code.type === type) return code.loose ?? code.text;
  return code.type === "bigint" ? `low(${code.loose ?? code.text})` : convert(code, type);
}

/** Cuts a possibly negative or overlong result to a width. */
export function wrap(loose: string, bits: number, type: "number" | "bigint"): Code {
  let text = `(${loose} & ${literal(mask(bits), type)})`;
  if (type === "bigint" && bits <= 64) text = `BigInt.asUintN(${bits}, ${loose})`;
  if (type === "number" && bits === NUMBER_BITS) text = `(${loose} >>> 0)`;
  return { text, type, bits, loose };
}

/** Different names give different identifiers, and the prefix keeps them from reserved ones. */
export const identifier = (prefix: string, name: string): string =>
  `${prefix}_${name.replace(/\W/g, (odd) => (odd === "$" ? "$$" : `$${odd.charCodeAt(0)}_`))}`;

export const quote = (text: string): string => JSON.stringify(text);

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

export const braces = (head: string, lines: readonly string[], tail = ""): string[] => [
  `${head} {`,
  ...indent(lines),
  `}${tail}`,
];

/** The positions that generated code blames, as constants at the top of the source. */
export class Spans {
  private readonly files = new Map<string, string>();
  private readonly names = new Map<string, string>();

  name(span: Span | undefined): string {
    if (!span) return "undefined";
    const file = quote(span.file);
    if (!this.files.has(file)) this.files.set(file, `file${this.files.size}`);
    const text = `{ file: ${this.files.get(file)}, start: ${span.start}, end: ${span.end} }`;
    if (!this.names.has(text)) this.names.set(text, `span${this.names.size}`);
    return this.names.get(text)!;
  }

  declarations(): string[] {
    return [...this.files, ...this.names].map(([text, name]) => `const ${name} = ${text};`);
  }
}
