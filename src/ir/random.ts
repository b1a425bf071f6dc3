import { hash } from "node:crypto";

/** A seeded stream (xoshiro128**). Streams with different keys are independent. */
export class Random {
  private readonly state: number[];

  /** Given a stream, it goes on as that one would. */
  constructor(key: string | Random) {
    if (typeof key !== "string") this.state = [...key.state];
    else {
      const digest = hash("sha256", key, "buffer");
      this.state = [0, 4, 8, 12].map((at) => digest.readInt32LE(at));
    }
  }

  uint32(): number {
    return this.int32() >>> 0;
  }

  /** 0 or 1. */
  bit(): number {
    return this.int32() >>> 31;
  }

  /** Signed, since the engine allocates a number above 2^31. */
  private int32(): number {
    const s = this.state;
    const scaled = Math.imul(s[1], 5);
    const result = Math.imul((scaled << 7) | (scaled >>> 25), 9);
    const carried = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= carried;
    s[3] = (s[3] << 11) | (s[3] >>> 21);
    return result;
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
    const result = [...items];
    for (let i = result.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      const last = result[i];
      result[i] = result[j];
      result[j] = last;
    }
    return result;
  }
}
