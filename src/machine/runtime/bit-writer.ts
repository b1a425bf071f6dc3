import { abort } from "./arithmetic.js";
import type { Span } from "../../ir/span.js";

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
    const low = BigInt(this.low);
    return this.high === 0n ? low : (this.high << BigInt(this.lowLength)) | low;
  }

  /** Writes an image of whole bytes. */
  store(bytes: Uint8Array, offset: number, bigEndian: boolean): void {
    const size = this.length >> 3;
    const step = bigEndian ? -1 : 1;
    let at = bigEndian ? offset + size - 1 : offset;
    for (let done = 0; done < size; done += 4) {
      let word = size <= 4 && this.length === this.lowLength ? this.low | 0 : this.wordAt(done);
      for (let i = done; i < size && i < done + 4; i++, at += step, word >>= 8) bytes[at] = word;
    }
  }

  private wordAt(byte: number): number {
    return Number(BigInt.asIntN(32, this.value >> BigInt(8 * byte)));
  }

  toString(): string {
    return this.length === 0 ? "" : this.value.toString(2).padStart(this.length, "0");
  }
}
