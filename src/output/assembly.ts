import { Row, tableOf, type ItemTable } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";
import type { Code } from "../ir/target.js";
import { TextBuffer } from "../machine/runtime/text-buffer.js";
import { INDENT, LAYOUT_BYTES, MNEMONIC_COLUMNS, PlainLines } from "./plain-lines.js";
import { symbolsOf } from "./symbols.js";
import { oneLine } from "./words.js";

const BYTES_A_LINE = 12;
const GLOBAL = INDENT + ".globl".padEnd(MNEMONIC_COLUMNS);

/** Printable ASCII and line ends, closed by a zero: shorter runs are more likely numbers. */
const TEXT = /^([\x20-\x7e\t\n\r]{3,})\0/;
const ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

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

function data({ buffer, byteOffset, length }: Uint8Array): string[] {
  const lines: string[] = [];
  let rest = Buffer.from(buffer, byteOffset, length).toString("latin1");
  while (rest !== "") {
    const zeros = /^\0*/.exec(rest)![0].length;
    const text = TEXT.exec(rest);
    if (zeros === rest.length || zeros >= BYTES_A_LINE) {
      lines.push(statement(".zero", String(zeros)));
      rest = rest.slice(zeros);
    } else if (text) {
      const escaped = text[1].replace(/["\\\t\n\r]/g, (c) => ESCAPES[c] ?? `\\${c}`);
      lines.push(statement(".asciz", `"${escaped}"`));
      rest = rest.slice(text[0].length);
    } else {
      const row = [...rest.slice(0, BYTES_A_LINE)];
      const numbers = row.map((c) => `0x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
      lines.push(statement(".byte", numbers.join(", ")));
      rest = rest.slice(BYTES_A_LINE);
    }
  }
  return lines;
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

function linesOf(program: Program, table: ItemTable, row: number, code: Style): string[] {
  const kind = table.kind(row);
  if (kind === Row.instruction) return [instruction(table.textOf(row))];
  if (kind === Row.label || kind === Row.symbol) return [`${table.textOf(row)}:`];
  if (kind === Row.comment || kind === Row.heading) {
    return [INDENT + commentOf(table.textOf(row), code)];
  }
  const offset = table.offset(row);
  return data(program.bytes.subarray(offset, offset + table.size(row)));
}

function putLines(out: TextBuffer, lines: readonly string[]): void {
  for (const line of lines) out.put(line).put("\n");
}

/** GNU assembler text, less its header, that gives exactly `program.bytes`. */
export function assemblyOf(program: Program, code: Style): TextBuffer {
  const table = tableOf(program);
  const out = new TextBuffer(table.text.length + table.count * LAYOUT_BYTES);
  putLines(out, ["", ...code.directives.map(instruction), statement(".text", ""), ""]);
  const plain = new PlainLines(table, code.comment, out);
  for (let row = plain.copyFrom(0); row < table.count; row = plain.copyFrom(row + 1)) {
    putLines(out, linesOf(program, table, row, code));
  }
  // Declared last, so that they do not come between the instructions under test.
  out.put("\n");
  for (const { name, size } of symbolsOf(table)) {
    out.put(GLOBAL).put(name).put("\n");
    if (size === 0) continue;
    // Unlike `@object`, this spelling is the same for every architecture.
    putLines(out, [
      statement(".type", `${name}, STT_OBJECT`),
      statement(".size", `${name}, ${size}`),
    ]);
  }
  return out;
}

/** `header` is the opening comment. */
export const writeAssembly = (program: Program, code: Style, header: readonly string[]): string =>
  writeHeader(header, code) + assemblyOf(program, code).toString();
