// A buffer's index, match and tags, compiled for values.
import { forcedAt } from "../coverage/path.js";
import { constant, variable } from "../ir/build.js";
import { mask } from "../ir/evaluate.js";
import { ADDRESS, ENTRY, type MmuBuffer } from "../ir/mmu.js";
import { unknownsIn, type Variable } from "../ir/terms.js";
import { compileTerm } from "../machine/term.js";

/** A prime that leaves a digest a small integer. */
const DIGEST_MODULUS = 1_073_741_789n;

/** Of an address, an entry and the externs, in that order. */
type Compiled = (values: readonly bigint[]) => bigint;

export class Matcher {
  /** Those that the buffer reads. */
  readonly externs: readonly Variable[];
  /** The bits of an entry that a write forces. An entry matches only addresses that have its tag. */
  private readonly tagBits: bigint;
  private readonly index: Compiled;
  private readonly match: Compiled;
  private readonly tag: Compiled;
  private readonly values: bigint[];

  constructor(buffer: MmuBuffer) {
    const address = variable(ADDRESS, buffer.address.width);
    const tag = forcedAt(buffer, address, constant(0, buffer.entryWidth));
    const terms = [buffer.index, buffer.match, tag];
    const byName = new Map(terms.flatMap(unknownsIn).map((e) => [e.name, e]));
    this.externs = [...byName.values()].filter(({ name }) => name !== ADDRESS && name !== ENTRY);
    const names = [ADDRESS, ENTRY, ...this.externs.map(({ name }) => name)];
    [this.index, this.match, this.tag] = terms.map((term) => compileTerm(term, names));
    this.values = names.map(() => 0n);
    this.tagBits = buffer.forced.reduce(
      (bits, { lo, value }) => bits | (mask(value.width) << BigInt(lo)),
      0n,
    );
  }

  /** Sets the externs for the calls that follow. */
  within(valueOf: (extern: Variable) => bigint): this {
    for (let i = 0; i < this.externs.length; i++) this.values[2 + i] = valueOf(this.externs[i]);
    return this;
  }

  setOf(address: bigint): number {
    this.values[0] = address;
    return Number(this.index(this.values));
  }

  matches(address: bigint, entry: bigint): boolean {
    this.values[0] = address;
    this.values[1] = entry;
    return this.match(this.values) === 1n;
  }

  /** An entry of zeros, as a write at that address leaves it. */
  tagOf(address: bigint): bigint {
    this.values[0] = address;
    return this.tag(this.values);
  }

  retagged(entry: bigint, address: bigint): bigint {
    return (entry & ~this.tagBits) | this.tagOf(address);
  }

  /** Equal for entries that have the same tag, and hardly ever for others. */
  digestOf(entry: bigint): number {
    return Number((entry & this.tagBits) % DIGEST_MODULUS);
  }
}

const matchers = new WeakMap<MmuBuffer, Matcher>();

export function matcherOf(buffer: MmuBuffer): Matcher {
  let matcher = matchers.get(buffer);
  if (!matcher) matchers.set(buffer, (matcher = new Matcher(buffer)));
  return matcher;
}
