import type { Range } from "../../ir/target.js";

export const byAddress = (a: Range, b: Range): number => Number(a.first - b.first);

export const lengthOf = ({ first, last }: Range): bigint => last - first + 1n;

export const rangeAt = (first: bigint, bytes: bigint): Range => ({
  first,
  last: first + bytes - 1n,
});

export const overlap = (a: Range, b: Range): boolean => a.first <= b.last && b.first <= a.last;

/** The gaps that `holes` leave in disjoint ranges, ascending. The holes may overlap. */
export function gapsIn(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  const sorted = holes.toSorted(byAddress);
  return ranges.toSorted(byAddress).flatMap((range) => {
    const gaps: Range[] = [];
    let first = range.first;
    for (const hole of sorted) {
      if (!overlap(hole, range) || hole.last < first) continue;
      if (hole.first > first) gaps.push({ first, last: hole.first - 1n });
      first = hole.last + 1n;
    }
    return first <= range.last ? [...gaps, { first, last: range.last }] : gaps;
  });
}

/** The address of each line that a range touches. */
export function* linesIn({ first, last }: Range, lineBytes: number): Generator<bigint> {
  const step = BigInt(lineBytes);
  for (let line = first - (first % step); line <= last; line += step) yield line;
}

export function wholeLines({ first, last }: Range, lineBytes: number): Range {
  const step = BigInt(lineBytes);
  return { first: first - (first % step), last: last - (last % step) + step - 1n };
}
