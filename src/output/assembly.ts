import type { Item, Program } from "../generate/program.js";
import type { Code } from "../ir/target.js";
import { symbolsOf } from "./symbols.js";
import { oneLine } from "./words.js";

const INDENT = "    ";
const MNEMONIC_COLUMNS = 8;
const BYTES_A_LINE = 12;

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
  let rest = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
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

/** GNU assembler text that gives exactly `program.bytes`. `header` is the opening comment. */
export function writeAssembly(
  program: Program,
  code: Pick<Code, "comment" | "directives">,
  header: readonly string[],
): string {
  const lines = [
    writeHeader(header, code),
    ...code.directives.map(instruction),
    statement(".text", ""),
    "",
  ];
  let previous: Item | undefined;
  for (const item of program.items) {
    switch (item.kind) {
      case "instruction":
        lines.push(instruction(item.text));
        break;
      case "label":
        lines.push(`${item.name}:`);
        break;
      case "comment":
        if (item.heading && previous && !(previous.kind === "comment" && previous.heading)) {
          lines.push("");
        }
        lines.push(INDENT + commentOf(item.text, code));
        break;
      case "padding":
      case "data": {
        const offset = Number(item.address - program.base);
        for (const line of data(program.bytes.subarray(offset, offset + item.size))) {
          lines.push(line);
        }
        break;
      }
      default:
        item satisfies never;
    }
    previous = item;
  }
  // Declared last, so that they do not come between the instructions under test.
  lines.push("");
  for (const { name, size } of symbolsOf(program.items)) {
    lines.push(statement(".globl", name));
    if (size === 0) continue;
    // Unlike `@object`, this spelling is the same for every architecture.
    lines.push(statement(".type", `${name}, STT_OBJECT`), statement(".size", `${name}, ${size}`));
  }
  return `${lines.join("\n")}\n`;
}
