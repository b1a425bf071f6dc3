import { Row, tableOf, type ItemTable } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";
import type { Code } from "../ir/target.js";
import { TextBuffer } from "../machine/runtime/text-buffer.js";
import { symbolsOf } from "./symbols.js";
import { oneLine } from "./words.js";

const INDENT = "    ";
const MNEMONIC_COLUMNS = 8;
const BYTES_A_LINE = 12;
const [SPACE, TILDE, NEWLINE] = Buffer.from(" ~\n");

/** The most that laying out adds to an instruction, or to the mark and the text of a comment. */
const LAYOUT_BYTES = INDENT.length + MNEMONIC_COLUMNS + 1;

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

function* data(bytes: Uint8Array): Generator<string> {
  let rest = Buffer.from(bytes).toString("latin1");
  while (rest !== "") {
    const zeros = /^\0*/.exec(rest)![0].length;
    const text = TEXT.exec(rest);
    if (zeros === rest.length || zeros >= BYTES_A_LINE) {
      yield statement(".zero", String(zeros));
      rest = rest.slice(zeros);
    } else if (text) {
      const escaped = text[1].replace(/["\\\t\n\r]/g, (c) => ESCAPES[c] ?? `\\${c}`);
      yield statement(".asciz", `"${escaped}"`);
      rest = rest.slice(text[0].length);
    } else {
      const row = [...rest.slice(0, BYTES_A_LINE)];
      const numbers = row.map((c) => `0x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
      yield statement(".byte", numbers.join(", "));
      rest = rest.slice(BYTES_A_LINE);
    }
  }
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

/**
 * Lays out the usual instruction or comment, after `lead`, without making a string of it. It
 * refuses any text but printable ASCII with no space at either end.
 */
function copyLine(out: TextBuffer, lead: Uint8Array, table: ItemTable, row: number): boolean {
  const source = table.text.bytes;
  const end = table.end(row);
  let from = table.start(row);
  if (end - from < 2 || source[from] === SPACE || source[end - 1] === SPACE) return false;
  const bytes = out.room(lead.length + end - from + LAYOUT_BYTES);
  let at = out.length;
  /** Turns negative at a byte that is not printable. */
  let odd = 0;
  for (let i = 0; i < lead.length; i++) bytes[at++] = lead[i];
  if (table.kind(row) === Row.instruction) {
    if (source[from + 1] === SPACE) return false;
    const operands = at + MNEMONIC_COLUMNS;
    for (; from < end && source[from] !== SPACE; from++) {
      odd |= (source[from] - SPACE) | (TILDE - source[from]);
      bytes[at++] = source[from];
    }
    if (from < end) {
      do bytes[at++] = SPACE;
      while (at < operands);
      while (source[from] === SPACE) from++;
    }
  }
  for (; from < end; from++) {
    const byte = source[from];
    odd |= (byte - SPACE) | (TILDE - byte);
    bytes[at++] = byte;
  }
  if (odd < 0) return false;
  bytes[at] = NEWLINE;
  out.length = at + 1;
  return true;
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
  return [...data(program.bytes.subarray(offset, offset + table.size(row)))];
}

/** GNU assembler text, less its header, that gives exactly `program.bytes`. */
export function assemblyOf(program: Program, code: Style): TextBuffer {
  const table = tableOf(program);
  const out = new TextBuffer(table.text.length + table.count * LAYOUT_BYTES);
  const putLines = (lines: readonly string[]): void => {
    for (const line of lines) out.put(line).put("\n");
  };
  putLines(["", ...code.directives.map(instruction), statement(".text", ""), ""]);
  const [indent, mark] = [INDENT, `${INDENT}${code.comment} `].map((text) => Buffer.from(text));
  for (let row = 0; row < table.count; row++) {
    const kind = table.kind(row);
    if (kind === Row.heading && row > 0 && table.kind(row - 1) !== Row.heading) out.put("\n");
    const isText = kind === Row.instruction || kind === Row.comment || kind === Row.heading;
    if (isText && copyLine(out, kind === Row.instruction ? indent : mark, table, row)) continue;
    putLines(linesOf(program, table, row, code));
  }
  // Declared last, so that they do not come between the instructions under test.
  out.put("\n");
  for (const { name, size } of symbolsOf(table)) {
    putLines([statement(".globl", name)]);
    if (size === 0) continue;
    // Unlike `@object`, this spelling is the same for every architecture.
    putLines([statement(".type", `${name}, STT_OBJECT`), statement(".size", `${name}, ${size}`)]);
  }
  return out;
}

/** `header` is the opening comment. */
export const writeAssembly = (program: Program, code: Style, header: readonly string[]): string =>
  writeHeader(header, code) + assemblyOf(program, code).toString();
