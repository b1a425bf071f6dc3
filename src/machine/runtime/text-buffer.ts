import { returnMemory, takeMemory } from "./spare-memory.js";
import { high, low } from "./words.js";

const [ZERO, MINUS, X, A] = Buffer.from("0-xa");
const LAST_ASCII = 0x7f;

/** The engine copies a longer string faster than a loop does. */
const SHORT_TEXT = 48;

/** The most bytes that UTF-8 takes for one of a string's units. */
const UTF8_BYTES = 3;

/** Text that grows as UTF-8, without a string for each piece. */
export class TextBuffer {
  length = 0;
  /** Only the first `length` count. Growing replaces the array. */
  bytes: Uint8Array;

  constructor(capacity = 1 << 10) {
    this.bytes = Buffer.from(takeMemory(capacity));
  }

  /** Makes sure that so many more bytes fit. */
  room(count: number): Uint8Array {
    if (this.length + count > this.bytes.length) this.grow(count);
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

  /** The digits of a 32-bit word, signed or not, and at least `least` of them. */
  hex(word: number, least = 1): this {
    const count = Math.max(least, (35 - Math.clz32(word)) >> 2);
    const bytes = this.room(count);
    const first = this.length;
    for (let at = first + count - 1, rest = word | 0; at >= first; at--, rest >>>= 4) {
      const digit = rest & 15;
      bytes[at] = digit < 10 ? ZERO + digit : A - 10 + digit;
    }
    this.length = first + count;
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
    this.bytes = Buffer.allocUnsafeSlow(0);
    this.length = 0;
  }

  /** A copy of the text, after which the buffer is released. */
  take(): Uint8Array {
    const copy = new Uint8Array(this.view());
    this.release();
    return copy;
  }

  toString(start = 0, end = this.length): string {
    return (this.bytes as Buffer).toString("utf8", start, end);
  }

  private encode(text: string): this {
    const bytes = this.room(UTF8_BYTES * text.length) as Buffer;
    this.length += bytes.write(text, this.length);
    return this;
  }

  private grow(count: number): void {
    const grown = Buffer.from(takeMemory(2 * (this.length + count)));
    grown.set(this.view());
    this.bytes = grown;
  }
}
