// Divides the platform's RAM among the things that cases keep there.
import { all, any, constant, equal, FALSE, slice, TRUE } from "../ir/build.js";
import { mask } from "../ir/evaluate.js";
import type { Expr } from "../ir/expr.js";
import { without } from "../ir/ranges.js";
import { SpecificationError } from "../ir/span.js";
import type { Platform, Range } from "../ir/target.js";

/**
 * Cached and uncached accesses never share a line, since real caches would not keep the two
 * coherent; nor does data share a page with page tables or the program.
 */
export interface Regions {
  readonly cached: readonly Range[];
  readonly uncached: readonly Range[];
  readonly tables: readonly Range[];
  /** What preparation may load through the caches: all RAM that is never accessed past them. */
  readonly loadable: readonly Range[];
}

const sizeOf = ({ first, last }: Range): bigint => last - first + 1n;

/** In an aligned block, "inside" just fixes an address's high bits. */
function aligned(ranges: readonly Range[]): Range[] {
  const blocks: Range[] = [];
  for (const range of ranges) {
    for (let first = range.first, size; first <= range.last; first += size) {
      size = 1n;
      while (first % (2n * size) === 0n && first + 2n * size - 1n <= range.last) size *= 2n;
      blocks.push({ first, last: first + size - 1n });
    }
  }
  return blocks;
}

/** The larger aligned blocks, largest first. */
function blocksOf(ranges: readonly Range[]): Range[] {
  const blocks = aligned(ranges).sort((a, b) => Number(sizeOf(b) - sizeOf(a)));
  return blocks.filter((block) => sizeOf(block) * 4n >= sizeOf(blocks[0]));
}

export function regionsOf(
  platform: Platform,
  needs: { tables: boolean; uncached: boolean },
): Regions {
  const first = platform.resetPhysical;
  const program = { first, last: first + platform.budget - 1n };
  const free = without(platform.ram, [program]);
  const blocks = blocksOf(without(free, platform.uncached));
  if (blocks.length === 0) {
    throw new SpecificationError(
      `Platform ${platform.name} has no cacheable RAM beyond its BUDGET of ${platform.budget} bytes.`,
    );
  }
  const eighth = sizeOf(blocks[0]) / 8n;
  const fromTop = (k: bigint): Range[] => [
    { first: blocks[0].last + 1n - k * eighth, last: blocks[0].last - (k - 1n) * eighth },
  ];
  const declared = blocksOf(without(free, without(free, platform.uncached)));
  const tables = needs.tables ? fromTop(1n) : [];
  const uncached = declared.length > 0 || !needs.uncached ? declared : fromTop(2n);
  return {
    cached: without(blocks, [...tables, ...uncached]),
    uncached,
    tables,
    loadable: without(platform.ram, [...platform.uncached, ...uncached]),
  };
}

const bitLength = (value: bigint): number => (value === 0n ? 0 : value.toString(2).length);

/** As equalities of high bits, which the solver settles at once, unlike comparisons. */
export function inside(address: Expr, ranges: readonly Range[]): Expr {
  const top = mask(address.width);
  const blocks = aligned(
    ranges.map(({ first, last }) => ({ first, last: last < top ? last : top })),
  );
  if (blocks.length === 0) return FALSE;
  const agrees = (value: bigint, lo: number, end: number): Expr =>
    lo === end
      ? TRUE
      : equal(slice(address, lo, end - lo), constant(value >> BigInt(lo), end - lo));
  const [{ first: some }] = blocks;
  const varying = bitLength(
    blocks.reduce((bits, b) => bits | (b.first ^ some) | (b.last ^ some), 0n),
  );
  return all([
    agrees(some, varying, address.width),
    any(blocks.map(({ first, last }) => agrees(first, bitLength(last - first), varying))),
  ]);
}

export const holds = (ranges: readonly Range[], address: bigint): boolean =>
  ranges.some(({ first, last }) => first <= address && address <= last);
