import { hash } from "node:crypto";

/** A seeded stream (xoshiro128**). Streams with different keys are independent. */
export class Random {
  private readonly state = new Int32Array(4);
  /** Bits that `bit` has yet to give, below a one that marks their end. */
  private spare = 1;

  /** Given a stream, it goes on as that one would. */
  constructor(key: string | Random) {
    const { state } = this;
    if (typeof key !== "string") {
      for (let i = 0; i < 4; i++) state[i] = key.state[i];
      this.spare = key.spare;
    } else {
      const digest = hash("sha256", key, "buffer");
      for (let i = 0; i < 4; i++) state[i] = digest.readInt32LE(4 * i);
    }
  }

  /** Another stream for each key, at far less cost than a new one. This one does not move. */
  branch(key: string): Random {
    const other = new Random(this);
    const { state } = other;
    for (let i = 0; i < key.length + 8; i++) {
      const taken = state[(i + 3) & 3] ^ (i < key.length ? key.charCodeAt(i) : key.length);
      const mixed = Math.imul(taken ^ (taken >>> 16), 0x7feb352d);
      state[i & 3] += Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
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
