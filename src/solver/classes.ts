import type { Random } from "../ir/random.js";
import { type Fact, type Literal, ONE } from "./formula.js";

const NEVER = 0x7fffffff;

/** In a table of values, a bit that has none. */
export const UNSET = 0;

/**
 * Bits known to be equal or opposite: union-find with parity, which can be undone and can say why
 * two bits are joined. Each class also has a guessed value, drawn when first asked for.
 */
export class Classes {
  /** The literal that a bit equals, or -1 for a root. */
  private parent = new Int32Array(0);
  private rank = new Uint8Array(0);
  /** Which join took a bit from being a root. */
  private joinOf = new Int32Array(0);
  /** A root's guessed value plus one. */
  private guesses = new Uint8Array(0);
  private readonly guessed: number[] = [];

  // For each join: the root that was hung under another (twice its number, plus one if the other's
  // rank rose), the bits on its side and on the other that were equated, and the reason.
  private hung = new Int32Array(0);
  private inner = new Int32Array(0);
  private outer = new Int32Array(0);
  private readonly reasons: Fact[] = [];
  joins = 0;

  /** Makes room for more bits; the search itself creates none. */
  reserve(bitCount: number): void {
    if (bitCount <= this.parent.length) return;
    const size = 2 * bitCount;
    this.parent = new Int32Array(size).fill(-1);
    this.rank = new Uint8Array(size);
    this.joinOf = new Int32Array(size).fill(NEVER);
    this.guesses = new Uint8Array(size);
    this.hung = new Int32Array(size);
    this.inner = new Int32Array(size);
    this.outer = new Int32Array(size);
  }

  /** The root's literal that equals `literal`. A known bit has `ZERO` or `ONE`. */
  find(literal: Literal): Literal {
    const { parent } = this;
    for (let up = parent[literal >> 1]; up >= 0; up = parent[literal >> 1]) {
      literal = up ^ (literal & 1);
    }
    return literal;
  }

  /** False if they are known to be opposite. */
  join(a: Literal, b: Literal, reason: Fact): boolean {
    const rootA = this.find(a);
    const rootB = this.find(b);
    if (rootA >> 1 === rootB >> 1) return rootA === rootB;
    const { rank } = this;
    const hangsA = rootB <= ONE || (rootA > ONE && rank[rootA >> 1] < rank[rootB >> 1]);
    const low = hangsA ? rootA : rootB;
    const high = hangsA ? rootB : rootA;
    const rises = high > ONE && rank[low >> 1] === rank[high >> 1] ? 1 : 0;
    const at = this.joins++;
    rank[high >> 1] += rises;
    this.parent[low >> 1] = high ^ (low & 1);
    this.joinOf[low >> 1] = at;
    this.hung[at] = (low & ~1) | rises;
    this.inner[at] = hangsA ? a : b;
    this.outer[at] = hangsA ? b : a;
    this.reasons[at] = reason;
    return true;
  }

  undoTo(joins: number): void {
    const { parent, hung, rank, joinOf } = this;
    for (let at = this.joins - 1; at >= joins; at--) {
      const bit = hung[at] >> 1;
      rank[parent[bit] >> 1] -= hung[at] & 1;
      parent[bit] = -1;
      joinOf[bit] = NEVER;
    }
    this.joins = joins;
  }

  clear(): void {
    this.undoTo(0);
    for (const bit of this.guessed) this.guesses[bit] = UNSET;
    this.guessed.length = 0;
  }

  /** Adds the facts that put two literals in one class, but for those that rest on no decision. */
  explain(a: Literal, b: Literal, causes: Fact[]): void {
    const { parent, joinOf } = this;
    while (a >> 1 !== b >> 1) {
      // The latest join on the way from one to the other is the one that connected them.
      let x = a >> 1;
      let y = b >> 1;
      let latest = 0;
      let fromA = false;
      while (x !== y) {
        fromA = joinOf[x] < joinOf[y];
        latest = joinOf[fromA ? x : y];
        if (fromA) x = parent[x] >> 1;
        else y = parent[y] >> 1;
      }
      const reason = this.reasons[latest];
      if (reason.level > 0 && !causes.includes(reason)) causes.push(reason);
      this.explain(fromA ? a : b, this.inner[latest], causes);
      a = fromA ? b : a;
      b = this.outer[latest];
    }
  }

  /** The literal's value, 0 or 1, under the current guess. */
  guess(literal: Literal, random: Random): number {
    const root = this.find(literal);
    if (root <= ONE) return root;
    const bit = root >> 1;
    if (this.guesses[bit] === UNSET) {
      this.guesses[bit] = 1 + random.bit();
      this.guessed.push(bit);
    }
    return (this.guesses[bit] - 1) ^ (root & 1);
  }

  /** For each bit, its value plus one, or `UNSET` if it was neither joined nor looked at. */
  values(bitCount: number, random: Random): Uint8Array {
    const values = new Uint8Array(bitCount);
    for (let at = 0; at < this.joins; at++) {
      values[this.hung[at] >> 1] = 1 + this.guess(this.hung[at] & ~1, random);
    }
    for (const bit of this.guessed) values[bit] = 1 + this.guess(2 * bit, random);
    return values;
  }
}
