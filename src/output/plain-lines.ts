// Lays out nearly all of a program's lines straight from its bytes, without a string for each.
import { Row, type ItemTable } from "../generate/item-table.js";
import type { TextBuffer } from "../machine/runtime/text-buffer.js";

export const INDENT = "    ";
export const MNEMONIC_COLUMNS = 8;

/** A line's start, up to the operands. */
export const directive = (name: string): string => INDENT + name.padEnd(MNEMONIC_COLUMNS);

/** The most that a line has besides its text and a comment's mark. */
export const LAYOUT_BYTES = INDENT.length + MNEMONIC_COLUMNS + 2;

const [SPACE, COLON, NEWLINE] = Buffer.from(" :\n");
const SPACES = 0x20202020;

/** Sets a bit of `ODD` if one of a word's bytes is not printable ASCII. */
const oddness = (word: number): number => word | (word - SPACES) | (word + 0x01010101);
const ODD = 0x80808080 | 0;

/** A plain line is printable ASCII that ends in no space. A mnemonic must have two letters or more. */
export class PlainLines {
  private readonly mark: Uint8Array;

  constructor(
    private readonly table: ItemTable,
    commentMark: string,
    private readonly out: TextBuffer,
  ) {
    this.mark = Buffer.from(`${commentMark} `);
  }

  /** Returns the first row that is not plain. A blank line that is due before it has been written. */
  copyFrom(first: number): number {
    const { table, out } = this;
    let row = first;
    for (; row < table.count; row++) {
      const kind = table.kind(row);
      const from = table.start(row);
      const end = table.end(row);
      out.room(end - from + this.mark.length + LAYOUT_BYTES);
      if (kind === Row.heading && row > 0 && table.kind(row - 1) !== Row.heading) {
        out.bytes[out.length++] = NEWLINE;
      }
      if (end - from < 2 || !this.copy(kind, from, end)) break;
    }
    return row;
  }

  private copy(kind: number, from: number, end: number): boolean {
    const { mark, out } = this;
    const source = this.table.text.words;
    const target = out.words;
    if (source.getUint8(end - 1) === SPACE) return false;
    const isLabel = kind === Row.label || kind === Row.symbol;
    let at = out.length;
    let odd = 0;
    if (!isLabel) {
      target.setInt32(at, SPACES);
      at += INDENT.length;
    }
    if (kind === Row.instruction) {
      if (source.getUint8(from) === SPACE || source.getUint8(from + 1) === SPACE) return false;
      const operands = at + MNEMONIC_COLUMNS;
      target.setInt32(at, SPACES);
      target.setInt32(at + 4, SPACES);
      for (let byte; from < end && (byte = source.getUint8(from)) !== SPACE; from++) {
        odd |= oddness(byte | (SPACES << 8));
        target.setUint8(at++, byte);
      }
      if (from < end) {
        target.setUint8(at, SPACE);
        at = Math.max(at + 1, operands);
        while (source.getUint8(from) === SPACE) from++;
      }
    } else if (!isLabel) {
      for (let i = 0; i < mark.length; i++) target.setUint8(at++, mark[i]);
    }
    for (; from + 4 <= end; from += 4, at += 4) {
      const word = source.getInt32(from, true);
      odd |= oddness(word);
      target.setInt32(at, word, true);
    }
    for (; from < end; from++) {
      const byte = source.getUint8(from);
      odd |= oddness(byte | (SPACES << 8));
      target.setUint8(at++, byte);
    }
    if ((odd & ODD) !== 0) return false;
    if (isLabel) target.setUint8(at++, COLON);
    target.setUint8(at, NEWLINE);
    out.length = at + 1;
    return true;
  }
}
