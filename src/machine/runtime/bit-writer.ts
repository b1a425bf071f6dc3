import { abort } from "./arithmetic.js";
import type { Span } from "../../ir/span.js";
import { low } from "./words.js";

/** A double holds this many bits exactly. */
const EXACT_BITS = 53;
const POWERS = Array.from({ length: 33 }, (_, width) => 2 ** width);

/** Collects an image from its highest bit down. */
export class BitWriter {
  length = 0;
  private high = 0n;
  private low = 0;
  private lowLength = 0;

  clear(): void {
    if (this.length !== this.lowLength) this.high = 0n;
    this.length = this.low = this.lowLength = 0;
  }

  /** Up to 32 bits. */
  put(bits: number, width: number): void {
    if (this.lowLength + width > EXACT_BITS) this.flush();
    this.low = this.low * POWERS[width] + bits;
    this.lowLength += width;
    this.length += width;
  }

  putWide(bits: bigint, width: number): void {
    this.flush();
    this.high = (this.high << BigInt(width)) | bits;
    this.length += width;
  }

  putText(text: string, span: Span): void {
    if (/[^01]/.test(text)) abort(`An image may hold only 0 and 1, not "${text}".`, span);
    if (text) this.putWide(BigInt(`0b${text}`), text.length);
  }

  private flush(): void {
    this.high = this.value;
    this.low = this.lowLength = 0;
  }

  get value(): bigint {
    const rest = BigInt(this.low);
    return this.high === 0n ? rest : (this.high << BigInt(this.lowLength)) | rest;
  }

  /** Writes an image of whole bytes. */
  store(bytes: Uint8Array, offset: number, bigEndian: boolean): void {
    if (this.length !== 32 || this.lowLength !== 32) return this.storeAny(bytes, offset, bigEndian);
    const word = this.low | 0;
    const flip = bigEndian ? 3 : 0;
    bytes[offset + flip] = word;
    bytes[offset + (1 ^ flip)] = word >> 8;
    bytes[offset + (2 ^ flip)] = word >> 16;
    bytes[offset + (3 ^ flip)] = word >> 24;
  }

  private storeAny(bytes: Uint8Array, offset: number, bigEndian: boolean): void {
    const { value } = this;
    const size = this.length >> 3;
    for (let i = 0, word = 0; i < size; i++, word >>= 8) {
      if (i % 4 === 0) word = low(i === 0 ? value : value >> BigInt(8 * i));
      bytes[offset + (bigEndian ? size - 1 - i : i)] = word;
    }
  }

  toString(): string {
    return this.length === 0 ? "" : this.value.toString(2).padStart(this.length, "0");
  }
}
