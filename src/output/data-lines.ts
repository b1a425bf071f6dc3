// Bytes as the assembler's directives: runs of zeros, strings, and else numbers.
import type { TextBuffer } from "../machine/runtime/text-buffer.js";
import { directive } from "./plain-lines.js";

const BYTES_A_LINE = 12;

/** Shorter runs are more likely numbers. */
const LEAST_TEXT = 3;

const [ZERO, ASCIZ, BYTE] = [".zero", ".asciz", ".byte"].map(directive);

/** By their codes, how printable ASCII, tabs and line ends stand in a string. */
const SPELLINGS = Array.from({ length: 256 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /[ -~\t\n\r]/.test(character) ? JSON.stringify(character).slice(1, -1) : undefined;
});

export function putData(out: TextBuffer, bytes: Uint8Array, from: number, end: number): void {
  while (from < end) {
    from = putLine(out, bytes, from, end);
    out.put("\n");
  }
}

/** Returns where the next line starts. */
function putLine(out: TextBuffer, bytes: Uint8Array, from: number, end: number): number {
  let to = from;
  while (to < end && bytes[to] === 0) to++;
  if (to === end || to - from >= BYTES_A_LINE) {
    out.put(ZERO).decimal(to - from);
    return to;
  }
  for (to = from; to < end && SPELLINGS[bytes[to]] !== undefined;) to++;
  if (to - from >= LEAST_TEXT && to < end && bytes[to] === 0) {
    out.put(ASCIZ).put('"');
    for (let at = from; at < to; at++) out.put(SPELLINGS[bytes[at]]!);
    out.put('"');
    return to + 1;
  }
  to = Math.min(end, from + BYTES_A_LINE);
  out.put(BYTE);
  for (let at = from; at < to; at++) out.put(at === from ? "0x" : ", 0x").hex(bytes[at], 2);
  return to;
}
