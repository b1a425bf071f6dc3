import { bitsOf } from "../../ir/evaluate.js";
import type { Word } from "./word.js";

export interface Encoding {
  readonly fixedMask: bigint;
  readonly fixedBits: bigint;
}

const MAX_TEST_BITS = 8;

/** Narrows encodings down by their fixed bits. Branches are built when a word first takes them. */
export class Decision<T extends Encoding> {
  private readonly lo: number = 0;
  /** Zero if no bit tells these encodings apart. */
  private readonly width: number = 0;
  private readonly branches: (Decision<T> | undefined)[] = [];

  constructor(
    private readonly encodings: readonly T[],
    private readonly size: number,
  ) {
    // For each bit that is 0 in one encoding and 1 in another, how many fix it.
    const votes = Array.from({ length: size }, (_, bit) => {
      const fixing = encodings.filter(({ fixedMask }) => bitsOf(fixedMask, bit, 1));
      const ones = fixing.filter(({ fixedBits }) => bitsOf(fixedBits, bit, 1)).length;
      return ones > 0 && ones < fixing.length ? fixing.length : 0;
    });
    const most = Math.max(0, ...votes);
    if (most === 0) return;
    this.lo = votes.indexOf(most);
    while (this.width < MAX_TEST_BITS && votes[this.lo + this.width] === most) this.width++;
    this.branches = new Array<undefined>(2 ** this.width).fill(undefined);
  }

  /** The encodings that the bits of `word` from `base` up may be, in their given order. */
  candidates(word: Word, base: number): readonly T[] {
    const { lo, width } = this;
    if (width === 0) return this.encodings;
    const value = word.bits(base + lo, width);
    return (this.branches[value] ??= this.branch(value)).candidates(word, base);
  }

  private branch(value: number): Decision<T> {
    const seen = BigInt(value) << BigInt(this.lo);
    const agrees = (e: T): boolean =>
      !bitsOf((e.fixedBits ^ seen) & e.fixedMask, this.lo, this.width);
    return new Decision(this.encodings.filter(agrees), this.size);
  }
}
