import { returnMemory, takeMemory } from "./spare-memory.js";
import { high, low } from "./words.js";

const [ZERO, MINUS, X, A] = Buffer.from("0-xa");
const LAST_ASCII = 0x7f;

/** The engine copies a longer string faster than a loop does. */
const SHORT_TEXT = 48;

/** The most bytes that UTF-8 takes for one of a string's units. */
const UTF8_BYTES = 3;

export const SNIPPET_BYTES = 8;

/** ASCII text of up to `SNIPPET_BYTES`, as two words, so that it is written without a loop. */
export class Snippet {
  readonly length: number;
  readonly first: number;
  readonly second: number;

  constructor(text: string) {
    const bytes = Buffer.from(text.padEnd(SNIPPET_BYTES));
    this.length = text.length;
    this.first = bytes.readInt32LE(0);
    this.second = bytes.readInt32LE(4);
  }
}

/** Phrases lie side by side in sheets of so many words, so that few cache lines hold them all. */
const SHEET_WORDS = 1 << 12;

let sheet = new Int32Array(SHEET_WORDS);
let sheetUsed = 0;

/** Text of any length that is written often, as words. */
export class Phrase {
  readonly length: number;
  readonly sheet: Int32Array;
  readonly start: number;

  constructor(text: string) {
    this.length = Buffer.byteLength(text);
    const count = Math.ceil(this.length / 4);
    if (sheetUsed + count > sheet.length) {
      sheet = new Int32Array(Math.max(count, SHEET_WORDS));
      sheetUsed = 0;
    }
    this.sheet = sheet;
    this.start = sheetUsed;
    const bytes = Buffer.from(`${text}   `);
    for (let i = 0; i < count; i++) sheet[sheetUsed++] = bytes.readInt32LE(4 * i);
  }
}

/** The four lowest hexadecimal digits, the highest in the highest byte. */
function hexDigits(word: number): number {
  const pairs = ((word & 0xff00) << 8) | (word & 0xff);
  const digits = ((pairs & 0x00f000f0) << 4) | (pairs & 0x000f000f);
  const letters = ((digits + 0x06060606) >> 4) & 0x01010101;
  return (digits + 0x30303030 + letters * (A - ZERO - 10)) | 0;
}

/** Text that grows as UTF-8, without a string for each piece. */
export class TextBuffer {
  length = 0;
  /** Only the first `length` count. Growing replaces the array. */
  bytes: Uint8Array;
  /** The same memory. */
  words: DataView;
  private capacity: number;

  constructor(capacity = 1 << 10) {
    const memory = takeMemory(capacity);
    this.bytes = Buffer.from(memory);
    this.words = new DataView(memory);
    this.capacity = memory.byteLength;
  }

  /** Makes sure that so many more bytes fit. */
  room(count: number): Uint8Array {
    if (this.length + count > this.capacity) this.moveTo(2 * (this.length + count));
    return this.bytes;
  }

  put(text: string): this {
    const count = text.length;
    if (count > SHORT_TEXT) return this.encode(text);
    const bytes = this.room(count);
    const at = this.length;
    for (let i = 0; i < count; i++) {
      const code = text.charCodeAt(i);
      if (code > LAST_ASCII) return this.encode(text);
      bytes[at + i] = code;
    }
    this.length = at + count;
    return this;
  }

  snippet({ length, first, second }: Snippet): void {
    this.room(SNIPPET_BYTES);
    const { words, length: at } = this;
    words.setInt32(at, first, true);
    if (length > 4) words.setInt32(at + 4, second, true);
    this.length = at + length;
  }

  phrase({ length, sheet, start }: Phrase): this {
    this.room(length + 3);
    const { words, length: at } = this;
    for (let i = 0; i < length; i += 4) words.setInt32(at + i, sheet[start + (i >> 2)], true);
    this.length = at + length;
    return this;
  }

  /** Any safe integer. */
  decimal(value: number): this {
    if (value > 0x7fffffff || value < -0x7fffffff) return this.encode(String(value));
    const bytes = this.room(11);
    let at = this.length;
    if (value < 0) bytes[at++] = MINUS;
    let rest = value < 0 ? -value | 0 : value | 0;
    for (let more = rest; more > 9; more = (more / 10) | 0) at++;
    this.length = at + 1;
    do {
      bytes[at--] = ZERO + (rest % 10);
      rest = (rest / 10) | 0;
    } while (rest > 0);
    return this;
  }

  /** The digits of a 32-bit word, signed or not, and at least `least` of the eight. */
  hex(word: number, least = 1): this {
    const count = Math.max(least, (35 - Math.clz32(word)) >> 2);
    const aligned = word << (32 - 4 * count);
    this.room(8);
    this.words.setInt32(this.length, hexDigits(aligned >> 16));
    if (count > 4) this.words.setInt32(this.length + 4, hexDigits(aligned));
    this.length += count;
    return this;
  }

  /** In hexadecimal, with `0x`. */
  address(value: bigint): this {
    const bytes = this.room(2);
    bytes[this.length++] = ZERO;
    bytes[this.length++] = X;
    if (BigInt.asUintN(64, value) !== value) return this.encode(value.toString(16));
    const upper = high(value);
    if (upper !== 0) this.hex(upper);
    return this.hex(low(value), upper === 0 ? 1 : 8);
  }

  /** Shares the bytes. */
  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** Empties the buffer, and lets another have its memory. No `view` of it may be in use. */
  release(): void {
    returnMemory(this.bytes.buffer);
    this.length = 0;
    this.moveTo(0);
  }

  toString(start = 0, end = this.length): string {
    return (this.bytes as Buffer).toString("utf8", start, end);
  }

  private encode(text: string): this {
    const bytes = this.room(UTF8_BYTES * text.length) as Buffer;
    this.length += bytes.write(text, this.length);
    return this;
  }

  private moveTo(capacity: number): void {
    const memory = takeMemory(capacity);
    const bytes = Buffer.from(memory);
    bytes.set(this.view());
    this.bytes = bytes;
    this.words = new DataView(memory);
    this.capacity = memory.byteLength;
  }
}
