import { claimsOf, programOf, tableOf } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";

export const HEX_WORD_BITS = [8, 16, 32, 64, 128, 256, 512];

/** Text for Verilog's `$readmemh`: a word a line from the link address, the last one zero-filled. */
export function writeHexImage(bytes: Uint8Array, wordBits: number, bigEndian: boolean): string {
  const size = wordBits / 8;
  let text = "";
  for (let word = 0; word < bytes.length; word += size) {
    for (let i = 0; i < size; i++) {
      const byte = bytes[word + (bigEndian ? i : size - 1 - i)] ?? 0;
      text += byte.toString(16).padStart(2, "0");
    }
    text += "\n";
  }
  return text;
}

/** Assemblers round a section's size up, to at most this. */
const SECTION_BYTES = 16;

/** Rounds a program's size up as far as any assembler would, so that their code equals ours. */
export function padProgram(program: Program, budget: bigint): Program {
  const { length } = program.bytes;
  const padded = Math.ceil(length / SECTION_BYTES) * SECTION_BYTES;
  if (padded === length || padded > budget) return program;
  const bytes = new Uint8Array(padded);
  bytes.set(program.bytes);
  const table = tableOf(program).withPadding(length, bytes.length - length);
  return programOf(program.base, bytes, table, claimsOf(program));
}
