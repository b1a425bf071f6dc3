import { Row, tableOf, type ItemTable, type RowKind } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";
import type { Code } from "../ir/target.js";
import { TextBuffer } from "../machine/runtime/text-buffer.js";
import { putData } from "./data-lines.js";
import { directive, INDENT, LAYOUT_BYTES, MNEMONIC_COLUMNS, PlainLines } from "./plain-lines.js";
import { symbolsOf, type ProgramSymbol } from "./symbols.js";
import { oneLine } from "./words.js";

const GLOBAL = directive(".globl");

function statement(mnemonic: string, operands: string): string {
  return `${INDENT}${mnemonic.padEnd(MNEMONIC_COLUMNS - 1)} ${operands}`.trimEnd();
}

/** By length, what follows a mnemonic up to its operands. */
const GAPS = Array.from({ length: MNEMONIC_COLUMNS }, (_, n) => " ".repeat(MNEMONIC_COLUMNS - n));

function instruction(text: string): string {
  const trimmed = text.trim();
  const gap = trimmed.search(/[ \t]/);
  // A bundle's opening bracket is no mnemonic.
  if (gap < 0 || (gap === 1 && "{[(".includes(trimmed[0]))) return INDENT + trimmed;
  return INDENT + trimmed.slice(0, gap) + (GAPS[gap] ?? " ") + trimmed.slice(gap + 1).trimStart();
}

function commentOf(text: string, code: Pick<Code, "comment">): string {
  const line = oneLine(text);
  return line === "" ? code.comment.trimEnd() : `${code.comment} ${line}`;
}

/** The comment that opens a program. */
export function writeHeader(header: readonly string[], code: Pick<Code, "comment">): string {
  // In the first column, `# 12` would be read as a line number.
  const line = (text: string): string =>
    (/^[A-Za-z]/.test(text) ? "" : " ") + commentOf(text, code);
  return header.map((text) => `${line(text)}\n`).join("");
}

type Style = Pick<Code, "comment" | "directives">;

function lineOf(kind: RowKind, text: string, code: Style): string {
  if (kind === Row.instruction) return instruction(text);
  return kind === Row.label || kind === Row.symbol ? `${text}:` : INDENT + commentOf(text, code);
}

function putLines(out: TextBuffer, lines: readonly string[]): void {
  for (const line of lines) out.put(line).put("\n");
}

function putRows(out: TextBuffer, table: ItemTable, bytes: Uint8Array, code: Style): void {
  const plain = new PlainLines(table, code.comment, out);
  for (let row = plain.copyFrom(0); row < table.count; row = plain.copyFrom(row + 1)) {
    const kind = table.kind(row);
    const offset = table.offset(row);
    if (kind === Row.data || kind === Row.padding) {
      putData(out, bytes, offset, offset + table.size(row));
    } else putLines(out, [lineOf(kind, table.textOf(row), code)]);
  }
}

function declare(out: TextBuffer, { name, size }: ProgramSymbol): void {
  out.put(GLOBAL).put(name).put("\n");
  if (size === 0) return;
  // Unlike `@object`, this spelling is the same for every architecture.
  putLines(out, [
    statement(".type", `${name}, STT_OBJECT`),
    statement(".size", `${name}, ${size}`),
  ]);
}

/** GNU assembler text, less its header, that gives exactly `program.bytes`. */
export function assemblyOf(
  program: Program,
  code: Style,
  symbols = symbolsOf(tableOf(program)),
): TextBuffer {
  const table = tableOf(program);
  const out = new TextBuffer(table.text.length + table.count * LAYOUT_BYTES);
  putLines(out, ["", ...code.directives.map(instruction), statement(".text", ""), ""]);
  putRows(out, table, program.bytes, code);
  // Declared last, so that they do not come between the instructions under test.
  out.put("\n");
  for (const symbol of symbols) declare(out, symbol);
  return out;
}
