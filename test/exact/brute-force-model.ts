// What samples/tiny can do, found by trying every address in every state. It shares nothing with src/.

export interface Level {
  ways: number;
  sets: number;
  policy: string;
}

/** A set lists its lines in the order of docs/states.md. A place holds a line, or one of these. */
export const FREE = -1;
const OTHER = -2;

/** By level and set. */
export type Caches = number[][][];

/** For each page, its frame and whether it is valid; nothing if the table lacks it. */
export type Table = ({ frame: number; valid: boolean } | undefined)[];

export interface Start {
  caches: Caches;
  table: Table;
  /** The pages in the small TLB, the newest first. */
  recent: number[];
}

export const LINES = 16;
const DIRECT = 4;
const UTLB: Level = { ways: 2, sets: 1, policy: "LRU" };

export const range = (length: number): number[] => [...Array(length).keys()];
export const product = (lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((x) => [...row, x])), [[]]);

function remembering(compute) {
  const known = new Map();
  return (key) => known.get(String(key)) ?? known.set(String(key), compute(key)).get(String(key));
}

const toFront = (set, at) => [set[at], ...set.toSpliced(at, 1)];

function upTheTree(set, at) {
  if (set.length === 1) return set;
  const half = set.length / 2;
  const [near, far] = [set.slice(0, half), set.slice(half)];
  return at < half ? [...upTheTree(near, at), ...far] : [...upTheTree(far, at - half), ...near];
}

/** As LRU, but a new line comes second. */
export const USER_TABLE = `
policy SECOND
  hit(0) = (0, 1, 2)
  hit(1) = (1, 0, 2)
  hit(2) = (2, 0, 1)
  miss = (0, m, 1)
`;

function used({ policy }: Level, set: number[], line: number): number[] {
  const at = set.indexOf(line);
  const last = set.length - 1;
  if (policy === "TREE_PLRU")
    return at < 0 ? upTheTree(set.with(last, line), last) : upTheTree(set, at);
  if (at >= 0) return policy === "FIFO" ? set : toFront(set, at);
  const victim = set.includes(FREE) ? set.lastIndexOf(FREE) : policy === "MRU" ? 0 : last;
  return set.toSpliced(victim, 1).toSpliced(policy === "SECOND" ? 1 : 0, 0, line);
}

/** The caches after an access, and the number of levels in which it missed. */
export function access(levels: Level[], before: Caches, line: number): [Caches, number] {
  const after = [...before];
  for (const [l, level] of levels.entries()) {
    const index = line % level.sets;
    after[l] = before[l].with(index, used(level, before[l][index], line));
    if (before[l][index].includes(line)) return [after, l];
  }
  return [after, levels.length];
}

export const emptyCaches = (levels: Level[]): Caches =>
  levels.map(({ ways, sets }) => range(sets).map(() => Array(ways).fill(FREE)));

const arrangements = (ways: number, lines: number[]): number[][] =>
  product(range(ways).map(() => [FREE, OTHER, ...new Set(lines)])).filter((set) =>
    set.every((line, at) => line < 0 || set.indexOf(line) === at),
  );

/** For lines of one first-level set: each string of misses that they can give, and its fewest loads. */
export type Outcomes = (lines: number[]) => Map<string, number>;

export function fromAnyContents(levels: Level[]): Outcomes {
  const outcomes = remembering((lines) => {
    const places = levels.flatMap(({ ways, sets }, l) =>
      [...new Set<number>(lines.map((line) => line % sets))].map((index) =>
        arrangements(
          ways,
          lines.filter((line) => line % sets === index),
        ).map((set) => ({ l, index, set })),
      ),
    );
    const found = product(places).map((chosen) => {
      let caches = emptyCaches(levels);
      for (const { l, index, set } of chosen) caches[l][index] = set;
      return lines.map((line) => ([caches] = access(levels, caches, line))[1]).join("");
    });
    return new Map(found.map((misses) => [misses, 0]));
  });
  // Lines of the same sets are alike.
  const period = levels.at(-1).sets;
  return (lines) => outcomes(lines.map((line) => (line % period) + period * lines.indexOf(line)));
}

/** Each level's number of sets must divide the next's, so that first-level sets never meet. */
export function afterLoads(levels: Level[], start: Caches, most = Infinity): Outcomes {
  const graphOf = remembering((group) => {
    const lines = range(LINES).filter((line) => line % levels[0].sets === group);
    const nodes = new Map();
    const nodeOf = (caches, loads) => {
      const key = caches.join();
      return nodes.get(key) ?? nodes.set(key, { caches, loads, next: [] }).get(key);
    };
    const step = (node, line) => {
      if (node.next[line]) return node.next[line];
      const [caches, misses] = access(levels, node.caches, line);
      return (node.next[line] = [nodeOf(caches, node.loads + 1), misses]);
    };
    nodeOf(start, 0);
    for (const node of nodes.values())
      if (node.loads < most) for (const line of lines) step(node, line);
    return { starts: [...nodes.values()], step };
  });
  return remembering((lines) => {
    const { starts, step } = graphOf(lines[0] % levels[0].sets);
    const found = new Map();
    for (const first of starts) {
      let [node, misses] = [first, ""];
      for (const line of lines) {
        const next = step(node, line);
        node = next[0];
        misses += next[1];
      }
      if (!found.has(misses)) found.set(misses, first.loads);
    }
    return found;
  });
}

/** How one access is translated. Without a frame it faults. */
interface Translation {
  page: number;
  frame?: number;
  names: string[];
}

function translated(pages: number[], table: Table, recent: number[]): Translation[] {
  return pages.map((page) => {
    if (page >= DIRECT) return { page, frame: page - DIRECT, names: [] };
    const entry = table[page];
    if (!entry) return { page, names: ["utlbMiss", "tlbMiss", "Refill"] };
    const names = recent.includes(page) ? ["utlbHit"] : ["utlbMiss", "tlbHit"];
    recent = used(UTLB, recent, page);
    return entry.valid
      ? { page, frame: entry.frame, names }
      : { page, names: [...names, "Invalid"] };
  });
}

/** Every way to translate so many accesses, from a start or from any. */
export function translations(length: number, mapped: boolean, start?: Start): Translation[][] {
  const choices = product(range(length).map(() => range(8).slice(mapped ? 0 : DIRECT)));
  if (start) return choices.map((pages) => translated(pages, start.table, start.recent));
  const entries = [
    undefined,
    { frame: 0, valid: false },
    ...range(4).map((frame) => ({ frame, valid: true })),
  ];
  const all = choices.flatMap((pages) => {
    const own = [...new Set<number>(pages.filter((page) => page < DIRECT))];
    // Pages are alike, so they may as well come in order.
    if (own.some((page, k) => page !== k)) return [];
    return product(own.map(() => entries)).flatMap((table) =>
      arrangements(
        UTLB.ways,
        own.filter((page) => table[page]),
      ).map((recent) => translated(pages, table, recent)),
    );
  });
  return [...new Map<string, Translation[]>(all.map((way) => [JSON.stringify(way), way])).values()];
}

export interface Instruction {
  op: "ld" | "st";
  base: number;
  /** A situation of the translation, and one of the caches. */
  translation?: string;
  caching?: string;
}

export interface Assertion {
  a: number;
  b: number;
  part: "set" | "line";
  equal: boolean;
}

export interface Template {
  instructions: Instruction[];
  assertions: Assertion[];
}

export function cachingHolds(name: string | undefined, misses: number): boolean {
  const holds = {
    l1Hit: misses === 0,
    l1Miss: misses > 0,
    l2Hit: misses === 1,
    l2Miss: misses === 2,
  };
  return name === undefined || holds[name];
}

export function assertionHolds(levels: Level[], { a, b, part, equal }: Assertion, lines): boolean {
  const of = (i) => lines[i] % (part === "set" ? levels[0].sets : LINES);
  return lines[a] !== undefined && lines[b] !== undefined && (of(a) === of(b)) === equal;
}

/** The fewest loads after which the template can hold; infinity if none will do. */
export function fewestLoads(
  { instructions, assertions }: Template,
  levels: Level[],
  ways: Translation[][],
  outcomes: Outcomes,
): number {
  const leader = instructions.map(({ base }) => instructions.findIndex((i) => i.base === base));
  const offsets = product(instructions.map(() => range(4))).filter((chosen) =>
    chosen.every((offset, i) => offset === chosen[leader[i]]),
  );
  const suits = ({ page, frame, names }: Translation, i: number, way: Translation[]) => {
    const { translation, caching } = instructions[i];
    if (page !== way[leader[i]].page || (caching && frame === undefined)) return false;
    return !translation || names.includes(translation);
  };
  const loadsFor = (lines, set) => {
    const members = range(lines.length).filter((i) => lines[i] % levels[0].sets === set);
    if (members.length === 0) return 0;
    const good = [...outcomes(members.map((i) => lines[i]))].filter(([misses]) =>
      members.every((i, k) => cachingHolds(instructions[i].caching, Number(misses[k]))),
    );
    return Math.min(...good.map(([, loads]) => loads));
  };
  let fewest = Infinity;
  for (const way of ways.filter((way) => way.every(suits))) {
    for (const chosen of offsets) {
      const lines = way.map(({ frame }, i) =>
        frame === undefined ? undefined : 4 * frame + chosen[i],
      );
      if (!assertions.every((assertion) => assertionHolds(levels, assertion, lines))) continue;
      fewest = Math.min(
        fewest,
        range(levels[0].sets).reduce((sum, set) => sum + loadsFor(lines, set), 0),
      );
      if (fewest === 0) return 0;
    }
  }
  return fewest;
}
