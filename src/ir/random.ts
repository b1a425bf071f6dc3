import { hash } from "node:crypto";

/** A seeded stream (xoshiro128**). Streams with different keys are independent. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private d: number;
  /** Bits that `bit` has yet to give, below a one that marks their end. */
  private spare = 1;

  /** Given a stream, it goes on as that one would. */
  constructor(key: string | Random) {
    if (typeof key === "string") {
      const digest = hash("sha256", key, "buffer");
      [this.a, this.b, this.c, this.d] = [0, 4, 8, 12].map((at) => digest.readInt32LE(at));
      return;
    }
    this.a = key.a;
    this.b = key.b;
    this.c = key.c;
    this.d = key.d;
    this.spare = key.spare;
  }

  /** Another stream for each key, at far less cost than a new one. This one does not move. */
  branch(key: string): Random {
    const other = new Random(this);
    for (let i = 0; i < key.length + 8; i++) {
      const { a, d } = other;
      const taken = d ^ (i < key.length ? key.charCodeAt(i) : key.length);
      const mixed = Math.imul(taken ^ (taken >>> 16), 0x7feb352d);
      other.a = other.b;
      other.b = other.c;
      other.c = d;
      other.d = (a + Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b)) | 0;
    }
    return other;
  }

  uint32(): number {
    return this.int32() >>> 0;
  }

  /** 0 or 1. */
  bit(): number {
    const bits = this.spare === 1 ? (this.int32() >>> 3) | (1 << 29) : this.spare;
    this.spare = bits >> 1;
    return bits & 1;
  }

  /** Signed, since the engine allocates a number above 2^31. */
  int32(): number {
    const { a, b } = this;
    const scaled = Math.imul(b, 5);
    const c = this.c ^ a;
    const d = this.d ^ b;
    this.a = a ^ d;
    this.b = b ^ c;
    this.c = c ^ (b << 9);
    this.d = (d << 11) | (d >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9);
  }

  /** From 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(((this.int32() >>> 0) / 2 ** 32) * bound);
  }

  bits(width: number): bigint {
    let value = 0n;
    for (let have = 0; have < width; have += 32) value = (value << 32n) | BigInt(this.uint32());
    return BigInt.asUintN(width, value);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  shuffled<T>(items: readonly T[]): T[] {
    const result = items.slice();
    for (let i = result.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      const last = result[i];
      result[i] = result[j];
      result[j] = last;
    }
    return result;
  }
}
