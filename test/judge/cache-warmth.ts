// Starting states chosen to upset a program: caches that already hold what it is about to use.
import { INVALID, pick, shuffled, type Level, type Random, type Warmth } from "./cache-model.js";

/** The lines that a program uses in one set, in order of first use. */
interface Future {
  all: number[];
  underTest: number[];
}

/** Above the physical addresses of every board, so no program uses such a line. */
const FOREIGN = 2 ** 36;

/** Returns a maker of warm states for a level, given the lines that the program will use. */
export function warmthFor(
  { ways, sets }: Level,
  lines: readonly number[],
  underTest: ReadonlySet<number>,
): (random: Random) => Warmth | undefined {
  const futures = new Map<number, Future>();
  for (const line of new Set(lines)) {
    if (!futures.has(line % sets)) futures.set(line % sets, { all: [], underTest: [] });
    const future = futures.get(line % sets);
    future.all.push(line);
    if (underTest.has(line)) future.underTest.push(line);
  }

  const contents = (set: number, random: Random) => {
    const { all, underTest } = futures.get(set);
    const soon = all.slice(0, 5 * ways + 4);
    const from = random(Math.min(soon.length, 2 * ways + 2));
    const wanted = pick(
      [
        () => soon.slice(0, ways),
        // A run of consecutive lines, some of which hit just before they would have been evicted.
        () => soon.slice(from, from + ways),
        () => shuffled(soon.slice(0, 2 * ways), random),
        () => shuffled(soon, random),
        () => [...underTest.slice(0, 1 + random(4)), ...soon.slice(from)],
        () => [...shuffled(underTest.slice(0, 2 * ways), random), ...shuffled(soon, random)],
      ],
      random,
    )();
    const kept = [...new Set(wanted)].slice(0, random(2) ? ways : 1 + random(ways));
    const invalidQuarters = pick([0, 0, 1, 2, 4], random);
    const other = (way: number) =>
      random(4) < invalidQuarters ? INVALID : (FOREIGN + way) * sets + set;
    return shuffled(
      Array.from({ length: ways }, (_, way) => kept[way] ?? other(way)),
      random,
    );
  };

  // Now and then a level is empty beside a warm one.
  return (random) => (random(8) === 0 ? undefined : { random, lines: (s) => contents(s, random) });
}
