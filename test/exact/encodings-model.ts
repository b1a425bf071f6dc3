// Caches with numbered ways, as hardware keeps them. Shares no code with src/.

/** A way holds a line's number, or one of these. */
export const FREE = -1;
export const OTHER = -2;

/** `order` lists ways, the newest first; `bits` are a tree's nodes, or PLRU's marks. */
export interface WaySet {
  ways: number[];
  order: number[];
  bits: number[];
  /** For PLRU, where the search for an unmarked way begins. */
  hand: number;
}

export interface Rules {
  readonly name: string;
  readonly size: number;
  readonly freeFirst: boolean;
  victim(set: WaySet): number;
  use(set: WaySet, way: number, filled: boolean): void;
}

export const range = (length: number): number[] => [...Array(length).keys()];

const promote = (set: WaySet, way: number): void => {
  set.order = [way, ...set.order.filter((w) => w !== way)];
};

export function rulesOf(name: string, size: number): Rules {
  const base = { name, size, freeFirst: true, victim: (set: WaySet) => set.order[size - 1] };
  if (name === "LRU" || size === 1) return { ...base, use: promote };
  if (name === "FIFO") return { ...base, use: (set, way, filled) => filled && promote(set, way) };
  if (name === "MRU") return { ...base, victim: (set) => set.order[0], use: promote };
  if (name === "NONE") return { ...base, freeFirst: false, victim: () => 0, use() {} };
  if (name === "CLIMB") {
    // A hit moves a line up by one, and a new line stays where it was put.
    const use = ({ order }: WaySet, way: number, filled: boolean): void => {
      const at = order.indexOf(way);
      if (!filled && at > 0) [order[at - 1], order[at]] = [way, order[at - 1]];
    };
    return { ...base, use };
  }
  if (name === "PLRU") {
    return {
      ...base,
      freeFirst: false,
      victim: ({ bits, hand }) =>
        range(size)
          .map((k) => (hand + k) % size)
          .find((w) => !bits[w])!,
      use(set, way) {
        set.bits[way] = 1;
        if (set.bits.every(Boolean)) set.bits = range(size).map((w) => Number(w === way));
        set.hand = (way + 1) % size;
      },
    };
  }
  // A tree in heap order, in which a node's bit is 1 if its left half is the older.
  return {
    ...base,
    freeFirst: false,
    victim({ bits }) {
      let node = 1;
      while (node < size) node = 2 * node + 1 - bits[node];
      return node - size;
    },
    use({ bits }, way) {
      for (let node = way + size; node > 1; node >>= 1) bits[node >> 1] = node & 1;
    },
  };
}

/** The set whose k-th way is the k-th in the policy's order. */
export const setOf = (ways: readonly number[], marks = 0): WaySet => ({
  ways: [...ways],
  order: range(ways.length),
  bits: ways.map((_, way) => (marks >> way) & 1),
  hand: 0,
});

export const copy = (set: WaySet): WaySet => ({
  ways: [...set.ways],
  order: [...set.order],
  bits: [...set.bits],
  hand: set.hand,
});

/** Returns what the line replaced. */
function bringIn(rules: Rules, set: WaySet, line: number): number {
  const free = rules.freeFirst ? set.order.findLast((way) => set.ways[way] === FREE) : undefined;
  const way = free ?? rules.victim(set);
  const old = set.ways[way];
  set.ways[way] = line;
  rules.use(set, way, true);
  return old;
}

export interface Access {
  readonly line: number;
  readonly kind: "use" | "look" | "none";
}

export interface Machine {
  readonly rules: Rules;
  readonly sets: WaySet[];
  readonly behind?: { readonly rules: Rules; readonly set: WaySet };
}

/** One letter for each access: `h` hit, `v` found among the victims, `m` miss, `-` none. */
export function run({ rules, sets, behind }: Machine, accesses: readonly Access[]): string {
  const state = sets.map(copy);
  const victims = behind && copy(behind.set);
  const outcomes = accesses.map(({ line, kind }) => {
    if (kind === "none") return "-";
    const set = state[line % state.length];
    const way = set.ways.indexOf(line);
    const caught = victims?.ways.indexOf(line) ?? -1;
    if (kind === "use" && way >= 0) rules.use(set, way, false);
    else if (kind === "use") {
      const old = bringIn(rules, set, line);
      if (caught >= 0) victims!.ways[caught] = FREE;
      if (victims && old !== FREE) bringIn(behind.rules, victims, old);
    }
    return way >= 0 ? "h" : caught >= 0 ? "v" : "m";
  });
  return outcomes.join("");
}

/** Every way to fill a set with some of these lines, others and free places. */
export function* everySet(rules: Rules, lines: readonly number[]): Generator<WaySet> {
  const { name, size } = rules;
  const top = 2 ** (size - 1);
  const marks = name === "PLRU" && size > 1 ? range(top - 1).map((low) => top + low) : [0];
  function* from(ways: number[]): Generator<WaySet> {
    if (ways.length === size) for (const bits of marks) yield setOf(ways, bits);
    else {
      const unused = lines.filter((line) => !ways.includes(line));
      for (const next of [FREE, OTHER, ...unused]) yield* from([...ways, next]);
    }
  }
  yield* from([]);
}
