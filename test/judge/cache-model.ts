// A way-numbered cache as hardware would build it. Nothing here comes from src/.

export type Random = (below: number) => number;

/** Seeded integers from 0 up to, but not including, a bound. */
export function seeded(seed: number): Random {
  let state = Math.imul(seed, 0x2c1b3c6d);
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % below;
  };
}

export function pick<T>(items: readonly T[], random: Random): T {
  return items[random(items.length)];
}

export function shuffled<T>(items: readonly T[], random: Random): T[] {
  const rest = [...items];
  return items.map(() => rest.splice(random(rest.length), 1)[0]);
}

/** The replacement state of one set. */
interface Replacement {
  use(way: number, filled: boolean): void;
  victim(): number;
}

/** Makes the state after reset or, given a source of randomness, any state. */
type Policy = (ways: number, random?: Random) => Replacement;

/** Stamps ways with the time of their use, and replaces the one with the least or greatest stamp. */
function stamped(hitsCount: boolean, choose: (...stamps: number[]) => number): Policy {
  return (ways, random) => {
    const inOrder = [...Array(ways).keys()];
    const stamps = random ? shuffled(inOrder, random) : inOrder;
    let now = ways;
    return {
      use(way, filled) {
        if (filled || hitsCount) stamps[way] = now++;
      },
      victim: () => stamps.indexOf(choose(...stamps)),
    };
  };
}

/** Node n has children 2n and 2n + 1, and its bit points at the victim. Way w is node ways + w. */
const bitTree: Policy = (ways, random) => {
  if (!Number.isInteger(Math.log2(ways))) throw new Error(`No tree has ${ways} ways.`);
  const bits = Array.from({ length: ways }, () => random?.(2) ?? 0);
  return {
    use(way) {
      for (let node = ways + way; node > 1; node >>= 1) bits[node >> 1] = 1 - (node & 1);
    },
    victim() {
      let node = 1;
      while (node < ways) node = 2 * node + bits[node];
      return node - ways;
    },
  };
};

const bitPerWay: Policy = (ways, random) => {
  const marks = Array.from({ length: ways }, () => random?.(2) === 1);
  let last = 0;
  const use = (way: number) => {
    marks[way] = true;
    if (!marks.includes(false)) marks.fill(false)[way] = true;
    last = way;
  };
  if (random) use(random(ways));
  return {
    use,
    victim() {
      const ahead = marks.indexOf(false, last);
      // The only way of a direct-mapped cache stays marked.
      return ahead >= 0 ? ahead : Math.max(0, marks.indexOf(false));
    },
  };
};

const POLICIES = {
  LRU: { create: stamped(true, Math.min), invalidFirst: true },
  FIFO: { create: stamped(false, Math.min), invalidFirst: true },
  MRU: { create: stamped(true, Math.max), invalidFirst: true },
  PLRU: { create: bitPerWay, invalidFirst: false },
  TREE_PLRU: { create: bitTree, invalidFirst: false },
  TREE_PLRU_INVALID_FIRST: { create: bitTree, invalidFirst: true },
};

export interface Level {
  name: string;
  ways: number;
  sets: number;
  policy: string;
}

export const INVALID = -1;

/** What a cache holds at the start: the line in each way of a set, and a random policy state. */
export interface Warmth {
  lines(set: number): number[];
  random: Random;
}

export interface Lookup {
  hit: boolean;
  /** The line that made room, or `INVALID`. */
  evicted: number;
  /** Whether it hit a line that had been there from the start. */
  inherited: boolean;
}

interface CacheSet {
  lines: number[];
  inherited: boolean[];
  state: Replacement;
}

/** Holds line numbers. Every miss allocates. */
export class Cache {
  private readonly sets = new Map<number, CacheSet>();
  private readonly policy: { create: Policy; invalidFirst: boolean };

  constructor(
    readonly level: Level,
    private readonly warmth?: Warmth,
  ) {
    this.policy = POLICIES[level.policy];
    if (!this.policy) throw new Error(`The checker has no model of the policy ${level.policy}.`);
  }

  invalidate(): void {
    for (const { lines } of this.sets.values()) lines.fill(INVALID);
  }

  access(line: number): Lookup {
    const index = line % this.level.sets;
    const { lines, inherited, state } = this.sets.get(index) ?? this.open(index);
    let way = lines.indexOf(line);
    if (way >= 0) {
      state.use(way, false);
      return { hit: true, evicted: INVALID, inherited: inherited[way] };
    }
    if (this.policy.invalidFirst) way = lines.indexOf(INVALID);
    if (way < 0) way = state.victim();
    const evicted = lines[way];
    lines[way] = line;
    inherited[way] = false;
    state.use(way, true);
    return { hit: false, evicted, inherited: false };
  }

  private open(index: number): CacheSet {
    const { ways } = this.level;
    const set = {
      lines: this.warmth?.lines(index) ?? Array(ways).fill(INVALID),
      inherited: Array(ways).fill(true),
      state: this.policy.create(ways, this.warmth?.random),
    };
    this.sets.set(index, set);
    return set;
  }
}
