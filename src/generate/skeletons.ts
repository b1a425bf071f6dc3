// Numbers the skeletons of a suite, and orders them for sampling.
import { classesOf } from "../coverage/situations.js";
import { Random } from "../ir/random.js";
import { kindOf, type Kind } from "./actor.js";
import { gcd } from "./prepare/hierarchy.js";
import type { Subject } from "./subject.js";

/** The golden ratio's fraction, times 2^64: the step that spreads a sample most evenly. */
const GOLDEN = 0x9e3779b97f4a7c15n;

/**
 * First come all sequences of classes. Then, for each situation that shares its class, comes a
 * "spotlight": one template that has that very situation, so that none is left to chance.
 */
export class Skeletons {
  readonly count: bigint;
  private readonly kinds: readonly Kind[];
  private readonly spotlights: readonly Kind[];
  private readonly sequences: bigint;

  constructor(
    subject: Subject,
    private readonly length: number,
    exhaustive: boolean,
  ) {
    const { situations } = subject;
    const classes = exhaustive ? situations.map((s) => [s]) : classesOf(situations);
    this.kinds = classes.map((members) => kindOf(subject, members));
    const sharing = classes.filter((members) => members.length > 1).flat();
    this.spotlights = sharing.map((situation) => kindOf(subject, [situation]));
    this.sequences = BigInt(classes.length) ** BigInt(length);
    this.count = this.sequences + BigInt(this.spotlights.length);
  }

  isSpotlight(index: bigint): boolean {
    return index >= this.sequences;
  }

  sequence(index: bigint): Kind[] {
    const base = BigInt(this.kinds.length);
    const kinds: Kind[] = [];
    for (let rest = index; kinds.length < this.length; rest /= base) {
      kinds.push(this.kinds[Number(rest % base)]);
    }
    return kinds.reverse();
  }

  /** Sequences with a spotlight's situation in them, to try until one has a template. */
  *candidates(index: bigint, random: Random): Generator<Kind[]> {
    const kind = this.spotlights[Number(index - this.sequences)];
    const position = random.below(this.length);
    for (const other of this.length > 1 ? [...random.shuffled(this.kinds), kind] : [kind]) {
      yield Array.from({ length: this.length }, (_, i) => (i === position ? kind : other));
    }
  }

  /** The skeletons at some positions of a seeded order, any stretch of which is spread over them all. */
  *spread(seed: number, from = 0n, to = this.count): Generator<bigint> {
    for (const index of spread(this.count, new Random(`sample ${seed}`), from, to)) {
      yield this.isSpotlight(index) ? index : this.stirred(index);
    }
  }

  /**
   * Even steps spread the first class, but can leave a later one the same for a long stretch. So each
   * is moved on by a hash of those before it, which still gives every sequence once.
   */
  private stirred(index: bigint): bigint {
    const base = BigInt(this.kinds.length);
    let stirred = 0n;
    let hash = 0;
    for (let unit = this.sequences, left = this.length; left > 0; left--) {
      const digit = Number((index / (unit /= base)) % base);
      stirred = stirred * base + BigInt((digit + (hash >>> 8)) % this.kinds.length);
      hash = Math.imul(hash ^ (hash >>> 15) ^ (digit + 1), 0x2c1b3c6d);
    }
    return stirred;
  }
}

/** Every number below `count` once, such that any first few are spread over all of them. */
export function* spread(count: bigint, random: Random, from = 0n, to = count): Generator<bigint> {
  if (count === 0n) return;
  const noise = random.bits(count.toString(2).length + 32);
  // Noise in the step's low digits keeps the last positions from following a short cycle.
  let step = ((count * GOLDEN) >> 64n) + (noise % ((count >> 16n) + 1n));
  while (gcd(step, count) !== 1n) step++;
  for (let i = from; i < to; i++) yield (noise + i * step) % count;
}
