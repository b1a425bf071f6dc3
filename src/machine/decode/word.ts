import type { Image } from "../model.js";

/** An instruction's image as a number, from which fields come without BigInt arithmetic. */
export class Word {
  /** Lowest first, with one to spare. */
  private readonly limbs: Uint32Array;

  constructor(maxBytes: number) {
    this.limbs = new Uint32Array((maxBytes >> 2) + 2);
  }

  load({ bytes, bigEndian }: Image, offset: number, size: number): void {
    for (let i = 0; i < size; i++) {
      const byte = bytes[bigEndian ? offset + size - 1 - i : offset + i];
      if (i & 3) this.limbs[i >> 2] |= byte << (8 * (i & 3));
      else this.limbs[i >> 2] = byte;
    }
  }

  /** From 1 to 32 bits. */
  bits(lo: number, width: number): number {
    const shift = lo & 31;
    let value = this.limbs[lo >> 5] >>> shift;
    if (shift + width > 32) value |= this.limbs[(lo >> 5) + 1] << (32 - shift);
    return (value << (32 - width)) >>> (32 - width);
  }

  wide(lo: number, width: number): bigint {
    let value = 0n;
    for (let at = 0; at < width; at += 32) {
      value |= BigInt(this.bits(lo + at, Math.min(32, width - at))) << BigInt(at);
    }
    return value;
  }
}
