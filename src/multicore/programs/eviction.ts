// Loads that push a line out of a core's private cache, whatever that held.
import type { Level } from "../../generate/prepare/hierarchy.js";
import { SpecificationError } from "../../ir/span.js";
import type { Chip } from "./chip.js";

/** Bounds the time spent on looking for lines of one set. */
const MOST_LINES_TRIED = 2 ** 22;

function refusal({ buffer }: Level, cause: string): SpecificationError {
  const message = `No loads are certain to evict a line from ${buffer.name}: ${cause}.`;
  return new SpecificationError(message, buffer.span);
}

/** Lines in the private set of `pa`. Those that leave its shared sets alone come first. */
function* rivalsOf(chip: Chip, cache: Level, pa: bigint): Generator<bigint, undefined> {
  const shared = chip.caches.filter((level) => level !== cache);
  const crowding: bigint[] = [];
  let left = MOST_LINES_TRIED;
  for (const { first, last } of chip.regions.cached) {
    const end = last + 1n - chip.lineBytes;
    for (let line = first; line <= end && left > 0; line += chip.lineBytes, left--) {
      if (line === pa || cache.setOf(line) !== cache.setOf(pa)) continue;
      const met = shared.filter((level) => level.setOf(line) === level.setOf(pa));
      if (met.length === 0) yield line;
      // An inclusive cache that dropped the line would take it from every core.
      else if (met.every(({ buffer }) => buffer.inclusion !== "INCLUSIVE")) crowding.push(line);
    }
  }
  yield* crowding;
}

/** For each core, the addresses to load in order to evict `pa`. No two cores share a line. */
export function evictionsOf(chip: Chip, cache: Level, pa: bigint): bigint[][] {
  const { reset, name } = cache.policy;
  if (!reset) {
    throw refusal(cache, `its policy ${name === "TABLE" ? "" : `${name} `}may keep it for ever`);
  }
  const rivals = rivalsOf(chip, cache, pa);
  const each = new Set(reset).size;
  return Array.from({ length: chip.cores }, () => {
    const lines = Array.from({ length: each }, () => rivals.next().value);
    if (!lines.includes(undefined)) return reset.map((line) => lines[line]!);
    throw refusal(cache, `RAM has fewer than ${each * chip.cores} suitable lines for its set`);
  });
}
