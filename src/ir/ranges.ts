import type { Range } from "./target.js";

export function without(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  return holes.reduce<Range[]>(
    (rest, hole) =>
      rest
        .flatMap(({ first, last }) => [
          { first, last: last < hole.first ? last : hole.first - 1n },
          { first: first > hole.last ? first : hole.last + 1n, last },
        ])
        .filter((range) => range.first <= range.last),
    [...ranges],
  );
}
