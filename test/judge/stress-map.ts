// A memory map whose meaning the judge knows, and the comparison of a trace with it.
// Nothing here comes from src/.
import { bypassPairs, firstRoundOf, groupsOf, hex, sum, type Run } from "./stress-trace.js";

/** Counts may be this many standard deviations off: by chance, under 1 in 10,000 is. */
export const MOST_DEVIATIONS = 4;

export const AREAS = [
  { at: 0x88000000, bytes: 128, sizes: [1, 2, 4], stores: 1, loads: 1, priority: 6 },
  { at: 0x88001000, bytes: 64, sizes: [2, 4], stores: 1, loads: 4, priority: 9 },
  { at: 0x88002000, bytes: 64, sizes: [1], stores: 3, loads: 1, priority: 1 },
  { at: 0x88003000, bytes: 64, sizes: [4], stores: 0, loads: 1, priority: 3 },
  { at: 0x88004000, bytes: 32, sizes: [4], stores: 1, loads: 0, priority: 5 },
  { at: 0x88004020, bytes: 16, sizes: [1, 2, 4], stores: 2, loads: 1, priority: 40, owner: 1 },
];

type Areas = typeof AREAS;

export const MAP = AREAS.map(
  ({ at, bytes, sizes, stores, loads, priority, owner }, i) =>
    (owner === undefined ? `area a${i} {` : `fragment { owner = ${owner};`) +
    ` at = ${hex(at)}; size = ${bytes}; sizes = ${sizes.join(", ")};` +
    ` ratio = ${stores}:${loads}; priority = ${priority}; }\n`,
).join("");

const holds = (area, pa: number, size = 1) => area.at <= pa && pa + size <= area.at + area.bytes;

interface Draws {
  n: number;
  p: number;
}

/** A bypass pair is two accesses from one draw, which at most doubles the variance. */
function compare(what: string, seen: number, draws: Draws[]) {
  const expected = sum(draws.map(({ n, p }) => n * p));
  const deviation = Math.sqrt(2 * sum(draws.map(({ n, p }) => n * p * (1 - p))));
  return { what, seen, expected, off: seen === expected ? 0 : (seen - expected) / deviation };
}

/** Each count over some runs, what the map makes of it, and how many deviations it is `off`. */
export function measure(runs: Run[], areas: Areas = AREAS) {
  const accesses = runs.flatMap(firstRoundOf);
  // The program says where it cut the areas; the weights are the map's.
  const shares = runs.flatMap((run) =>
    groupsOf(firstRoundOf(run), (a) => `${a.section} ${a.core}`).map((share) => {
      const [{ section, core }] = share;
      const own = run.claims.sections[section - 1].fragments.filter((f) => f.owner === core);
      const weights = areas.map(
        (area) => area.priority * own.filter((f) => holds(area, Number(f.first))).length,
      );
      return { n: share.length, weights };
    }),
  );
  return areas.flatMap((area, i) => {
    const inside = accesses.filter(({ pa }) => holds(area, pa));
    const [n, name] = [inside.length, hex(area.at)];
    const chances = shares.map(({ n, weights }) => ({ n, p: weights[i] / sum(weights) }));
    const stores = inside.filter(({ op }) => op === "write").length;
    // Every size fits the written fragment, whereas an area's pieces may be short.
    const sizes = area.owner === undefined ? [] : area.sizes;
    return [
      compare(`priority of ${name}`, n, chances),
      compare(`ratio of ${name}`, stores, [{ n, p: area.stores / (area.stores + area.loads) }]),
      ...sizes.map((size) => {
        const seen = inside.filter((access) => access.size === size).length;
        return compare(`size ${size} in ${name}`, seen, [{ n, p: 1 / sizes.length }]);
      }),
    ];
  });
}

export function judgeMap(runs: Run[], areas: Areas = AREAS): string[] {
  const findings = measure(runs, areas)
    .filter(({ off }) => !(Math.abs(off) <= MOST_DEVIATIONS))
    .map(({ what, seen, expected }) => `${what}: ${seen}, and not about ${expected.toFixed(0)}`);
  const accesses = runs.flatMap(firstRoundOf);
  for (const area of areas) {
    const inside = accesses.filter(({ pa }) => holds(area, pa));
    const sizes = [...new Set(inside.map(({ size }) => size))].sort().join();
    if (sizes !== area.sizes.join()) findings.push(`sizes of ${hex(area.at)}: ${sizes}`);
    if (inside.some(({ core }) => core !== (area.owner ?? core)))
      findings.push(`owner of ${hex(area.at)}`);
  }
  for (const run of runs) {
    for (const { section, core, pa, size } of firstRoundOf(run)) {
      const owns = (f) =>
        f.owner === core && Number(f.first) <= pa && pa + size - 1 <= Number(f.last);
      if (!areas.some((area) => holds(area, pa, size))) findings.push(`outside: ${hex(pa)}`);
      else if (!run.claims.sections[section - 1].fragments.some(owns))
        findings.push(`not core ${core}'s in section ${section}: ${hex(pa)}`);
    }
  }
  return findings;
}

/** Compares the pairs with `percent` of the stores, in the areas that have as many loads as stores. */
export function measureBypasses(run: Run, percent: number, distances: readonly number[]) {
  const counted = ({ op, pa }) =>
    op === "write" && AREAS.some((area) => holds(area, pa) && area.loads >= area.stores);
  const [stores, pairs] = [firstRoundOf(run), bypassPairs(run, distances)].map(
    (accesses) => accesses.filter(counted).length,
  );
  return compare("bypass pairs", pairs, [{ n: stores, p: percent / 100 }]);
}
