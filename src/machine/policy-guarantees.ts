// What a policy table guarantees whatever a set held at first, by following all such sets at once.
// Every search has a budget, and promises less when that runs out.
import { permuted, type Moves } from "./policy-table.js";

/** Places that a search may visit. */
const SHORTEST_BUDGET = 100_000;
const BUDGET = 4_000_000;

/** A set is a string with a character for each place. These stand for what it held at the start. */
const UNKNOWN = "?";
/** As `UNKNOWN`, but known not to be free. */
const HELD = "!";
/** A line that has been used, and will not be again. */
const SPENT = ".";

const lineNamed = (line: number): string => String.fromCharCode("A".charCodeAt(0) + line);
const isOriginal = (slot: string): boolean => slot === UNKNOWN || slot === HELD;

const placed = (slots: readonly string[], at: number, line: string, rows: Moves["hits"]): string =>
  permuted(slots.with(at, line), rows[at]).join("");

/** What a use of `line` may leave. A `fresh` one has not been used yet, so it may be anywhere. */
function outcomes(
  { victim, hits, fills }: Moves,
  set: string,
  line: string,
  fresh: boolean,
): string[] {
  const slots = [...set];
  if (slots.includes(line)) return [placed(slots, slots.indexOf(line), line, hits)];
  // A miss takes the last free place, so it shows that none after that is free.
  const heldAfter = (at: number): string[] =>
    slots.map((slot, i) => (slot === UNKNOWN && i > at ? HELD : slot));
  const sets = [placed(heldAfter(-1), victim, line, fills)];
  slots.forEach((slot, at) => {
    if (slot === UNKNOWN) sets.push(placed(heldAfter(at), at, line, fills));
    if (fresh && isOriginal(slot)) sets.push(placed(slots, at, line, hits));
  });
  return sets;
}

/** Breadth-first over the collections of sets that a sequence may have led to. */
function shortestReset(moves: Moves): number[] | undefined {
  const ways = moves.hits.length;
  const queue = [{ sets: [UNKNOWN.repeat(ways)], sequence: [] as number[], lines: 0 }];
  const seen = new Set<string>();
  let work = 0;
  for (const { sets: before, sequence, lines } of queue) {
    for (let line = lines; line >= 0; line--) {
      const after = before.flatMap((set) => outcomes(moves, set, lineNamed(line), line === lines));
      const sets = [...new Set(after)].sort();
      if (sets.length === 1 && ![...sets[0]].some(isOriginal)) return [...sequence, line];
      if ((work += after.length * ways) > SHORTEST_BUDGET) return undefined;
      if (seen.has(sets.join())) continue;
      seen.add(sets.join());
      queue.push({ sets, sequence: [...sequence, line], lines: Math.max(lines, line + 1) });
    }
  }
  return undefined;
}

/**
 * Uses one fresh line after another, each `times` times. The lines need no names until all that
 * was there has gone; after that every first use misses, and the rest must push out the unnamed.
 */
function repeatingReset(
  moves: Moves,
  times: number,
  budget: { left: number },
): number[] | undefined {
  const ways = moves.hits.length;
  const line = lineNamed(0);
  const afterUses = (set: string, spent: string): string[] =>
    outcomes(moves, set, line, true).map((first) => {
      for (let i = 1; i < times; i++) [first] = outcomes(moves, first, line, false);
      return first.replace(line, spent);
    });

  let flushed = SPENT.repeat(ways);
  let lines = 0;
  for (; flushed.includes(SPENT); lines++) {
    if (lines === ways || (budget.left -= ways * times) < 0) return undefined;
    [flushed] = afterUses(flushed, lineNamed(1));
  }
  const seen = new Set<string>();
  for (let sets = [UNKNOWN.repeat(ways)]; sets.length > 0; lines++) {
    budget.left -= sets.length * ways * ways * times;
    if (budget.left < 0 || seen.has(sets.join())) return undefined;
    seen.add(sets.join());
    const after = new Set(sets.flatMap((set) => afterUses(set, SPENT)));
    sets = [...after].filter((set) => [...set].some(isOriginal)).sort();
  }
  return Array.from({ length: lines * times }, (_, i) => Math.floor(i / times));
}

/** As `Policy.reset`. */
export function resetOf(moves: Moves): number[] | undefined {
  let reset = shortestReset(moves);
  const budget = { left: BUDGET };
  for (let times = 1; !reset && times <= moves.hits.length; times++) {
    reset = repeatingReset(moves, times, budget);
  }
  return reset;
}

/** As `Policy.keeps`: the fewest other lines whose use can evict the one used before them. */
export function keepsOf({ victim, hits, fills }: Moves): number {
  const ways = hits.length;
  const [watched, other] = [lineNamed(0), lineNamed(1)];
  const unknown = [...UNKNOWN.repeat(ways)];
  const uses = (slots: readonly string[], at: number, line: string): string[] =>
    [hits, fills].map((rows) => placed(slots, at, line, rows));
  let sets = new Set(unknown.flatMap((_, at) => uses(unknown, at, watched)));
  let work = 0;
  for (let lines = 1; lines < ways; lines++) {
    const next = new Set<string>();
    for (const set of sets) {
      if (set[victim] === watched || (work += ways * ways) > BUDGET) return lines;
      const slots = [...set];
      next.add(placed(slots, victim, other, fills));
      slots.forEach((slot, at) => {
        if (slot === other) sets.add(placed(slots, at, other, hits));
        if (slot === UNKNOWN) for (const after of uses(slots, at, other)) next.add(after);
      });
    }
    sets = next;
  }
  return ways;
}
