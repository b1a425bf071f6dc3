// The templates of samples/tiny, found by trying every address in every reachable state. This
// file shares nothing with src/: it has its own caches, and never reasons about anything.

export interface Geometry {
  name: string;
  ways: number;
  sets: number;
  policy: "LRU" | "FIFO";
}

/** What one access met in one buffer. */
interface Met {
  hit: boolean;
  address: number;
  line: number;
  set: number;
  evicted?: number;
}

/** For each access, what it met by buffer. */
type Run = Record<string, Met>[];

const range = (length) => [...Array(length).keys()];
const product = (lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((x) => [...row, x])), [[]]);

/** `held` lists lines from the next victim to the newest. */
function use(held: number[], line: number, ways: number, policy: string) {
  const hit = held.includes(line);
  if (hit && policy === "LRU") held.push(...held.splice(held.indexOf(line), 1));
  if (!hit) held.push(line);
  return { hit, evicted: held.length > ways ? held.shift() : undefined };
}

function conflict(a: Met, b: Met) {
  if (a.address === b.address) return "AddrEqual";
  if (a.line === b.line) return "TagEqual";
  if (a.set !== b.set) return "IndexNotEqual";
  return a.evicted === b.line ? "TagReplaced" : "TagNotReplaced";
}

/** One string for each event and each dependency. */
function facts(run: Run): string[] {
  return run.flatMap((met, to) =>
    Object.entries(met).flatMap(([buffer, b]) => [
      `${to} ${buffer} ${b.hit ? "hit" : "miss"}`,
      ...range(to)
        .filter((from) => run[from][buffer])
        .map((from) => `${from}-${to} ${buffer} ${conflict(run[from][buffer], b)}`),
    ]),
  );
}

const distinct = (lists: string[][]) => [...new Map(lists.map((l) => [l.join(), l])).values()];

function cacheOutcomes(levels: Geometry[]) {
  const access = (state, address) => {
    const met = {};
    for (const [l, { name, ways, sets, policy }] of levels.entries()) {
      const [line, set] = [address >> 1, (address >> 1) % sets];
      met[name] = { address, line, set, ...use(state[l][set], line, ways, policy) };
      if (met[name].hit) break;
    }
    return met;
  };
  const copy = (state) => state.map((level) => level.map((held) => [...held]));
  // Lines in different sets of the first level never meet, so each such set has states of its own.
  const groupOf = (address) => (address >> 1) % levels[0].sets;
  const statesOf = range(levels[0].sets).map((group) => {
    const empty = levels.map(({ sets }) => range(sets).map(() => []));
    const seen = new Map([[JSON.stringify(empty), empty]]);
    for (const state of seen.values()) {
      for (const address of range(32).filter((a) => a % 2 === 0 && groupOf(a) === group)) {
        const next = copy(state);
        access(next, address);
        if (!seen.has(JSON.stringify(next))) seen.set(JSON.stringify(next), next);
      }
    }
    return [...seen.values()];
  });
  const memo = (f) => {
    const known = new Map();
    return (addresses) => {
      const key = addresses.join();
      if (!known.has(key)) known.set(key, f(addresses));
      return known.get(key);
    };
  };
  const runsOf = memo((addresses) => {
    const runs = new Map();
    for (const start of statesOf[groupOf(addresses.find((a) => a !== undefined))]) {
      const state = copy(start);
      const run = addresses.map((a) => (a === undefined ? {} : access(state, a)));
      runs.set(facts(run).join(), run);
    }
    return [...runs.values()];
  });
  return memo((addresses) => {
    const groups = new Set(addresses.filter((a) => a !== undefined).map(groupOf));
    const only = (group) =>
      addresses.map((a) => (a !== undefined && groupOf(a) === group ? a : undefined));
    const parts = product([...groups].map((group) => runsOf(only(group))));
    const merged = (runs) =>
      addresses.map((_, i) => Object.assign({}, ...runs.map((run) => run[i])));
    return distinct(parts.map((runs) => facts(merged(runs))));
  });
}

/** Each way to translate: its facts, and each access's physical address unless it faults. */
function translations(length: number, mapped: boolean, utlbWays: number) {
  const results = new Map();
  const entries = [undefined, ...product([range(4), [true, false]])];
  for (const vas of product(range(length).map(() => range(64).slice(mapped ? 0 : 32)))) {
    const pages = [...new Set<number>(vas.filter((va) => va < 32).map((va) => va >> 3))];
    for (const chosen of product(pages.map(() => entries))) {
      // The pages that no access uses are mapped too, so the small TLB may hold them.
      const table = range(4).map((page) =>
        pages.includes(page) ? chosen[pages.indexOf(page)] : [0, true],
      );
      const present = pages.length > 0 ? range(4).filter((page) => table[page]) : [];
      const starts = range(utlbWays + 1)
        .flatMap((held) => product(range(held).map(() => present)))
        .filter((held) => new Set(held).size === held.length);
      const seen = new Set();
      for (const start of starts) {
        const shape = start.map((page) => pages.indexOf(page)).join();
        if (seen.has(shape)) continue;
        seen.add(shape);
        const held = [...start];
        const [run, pas, faults] = [[], [], []];
        for (const [i, va] of vas.entries()) {
          const [line, entry] = [va >> 3, table[va >> 3]];
          const where = { address: va, line, set: 0 };
          const small = entry ? use(held, line, utlbWays, "LRU") : { hit: false };
          const large = small.hit ? {} : { TLB: { ...where, hit: entry !== undefined } };
          run.push(va < 32 ? { UTLB: { ...where, ...small }, ...large } : {});
          pas.push(va >= 32 ? va - 32 : entry?.[1] ? entry[0] * 8 + (va % 8) : undefined);
          if (pas[i] === undefined) faults.push(`${i} ${entry ? "Invalid" : "Refill"}`);
        }
        const found = [...facts(run), ...faults];
        results.set(`${found} ${pas}`, { found, pas });
      }
    }
  }
  return results.values();
}

/** Every feasible template, as its sorted facts. Loads and stores behave alike, so it names neither. */
export function bruteForce(length: number, levels: Geometry[], mapped: boolean, utlbWays = 2) {
  const outcomes = cacheOutcomes(levels);
  const byTranslation = new Map<string, Set<string>>();
  for (const { found, pas } of translations(length, mapped, utlbWays)) {
    const key = found.join();
    if (!byTranslation.has(key)) byTranslation.set(key, new Set());
    for (const more of outcomes(pas)) byTranslation.get(key).add(more.join());
  }
  const sorted = (a, b) => `${a},${b}`.split(",").filter(Boolean).sort().join();
  return new Set([...byTranslation].flatMap(([a, rest]) => [...rest].map((b) => sorted(a, b))));
}
