// The one definition of each replacement policy. A set keeps its lines in the policy's own order,
// so two sets that will behave alike look alike, whichever physical ways hold their lines.
import type { EvictionPolicy, PolicyTable } from "../ir/mmu.js";
import { keepsOf, resetOf } from "./policy-guarantees.js";
import { movesOf, permuted } from "./policy-table.js";

export interface OrderedSet<T> {
  readonly slots: T[];
  /** One bit for each position; only PLRU uses them. */
  marks: bigint;
}

export interface Policy {
  readonly name: EvictionPolicy | "TABLE";
  readonly ways: number;
  /** Whether a miss takes a free place, if there is one, in preference to the victim's. */
  readonly freeFirst: boolean;
  /** How many of the most recently used lines are present, whatever the set held before. */
  readonly keeps: number;
  /** Lines, numbered from 0, whose use in this order brings every state to the same one. */
  readonly reset?: readonly number[];
  /** The position that a miss replaces. Under RANDOM, `chance` (0 to 1) decides. */
  victim(set: OrderedSet<unknown>, chance?: number): number;
  touch(set: OrderedSet<unknown>, position: number): void;
  /** Reorders after a new line has been put at `position`. */
  filled(set: OrderedSet<unknown>, position: number): void;
}

const count = (length: number, from = 0): number[] => Array.from({ length }, (_, i) => from + i);

const stay = (): void => {};

function toFront({ slots }: OrderedSet<unknown>, position: number): void {
  const line = slots[position];
  for (let i = position; i > 0; i--) slots[i] = slots[i - 1];
  slots[0] = line;
}

/** Each node of the tree keeps its more recently used half first, so the victim is last. */
function toFrontOfTree({ slots }: OrderedSet<unknown>, position: number): void {
  for (let half = slots.length >> 1; half > 0; half >>= 1) {
    if (!(position & half)) continue;
    for (let i = 0; i < half; i++) {
      const line = slots[i];
      slots[i] = slots[i + half];
      slots[i + half] = line;
    }
  }
}

/** The ways form a ring that ends with the one touched last. */
function markAndTurn(set: OrderedSet<unknown>, position: number): void {
  const ways = BigInt(set.slots.length);
  const turn = BigInt(position + 1);
  const full = (1n << ways) - 1n;
  set.slots.push(...set.slots.splice(0, position + 1));
  const last = 1n << (ways - 1n);
  const marks = (((set.marks >> turn) | (set.marks << (ways - turn))) & full) | last;
  set.marks = marks === full ? last : marks;
}

function firstUnmarked({ slots, marks }: OrderedSet<unknown>): number {
  return Math.max(
    0,
    slots.findIndex((_, i) => !((marks >> BigInt(i)) & 1n)),
  );
}

/** The policy that a table describes. Its guarantees take a search, so they wait until asked for. */
export function tablePolicy(table: PolicyTable): Policy {
  const moves = movesOf(table);
  const by =
    (rows: typeof moves.hits): Policy["touch"] =>
    ({ slots }, position) =>
      void slots.splice(0, slots.length, ...permuted(slots, rows[position]));
  let keeps: number | undefined;
  let found: Pick<Policy, "reset"> | undefined;
  return {
    name: "TABLE",
    ways: table.miss.length,
    freeFirst: true,
    get keeps() {
      return (keeps ??= keepsOf(moves));
    },
    get reset() {
      return (found ??= { reset: resetOf(moves) }).reset;
    },
    victim: () => moves.victim,
    touch: by(moves.hits),
    filled: by(moves.fills),
  };
}

function behaviourOf(policy: Policy): string {
  const after = (use: "touch" | "filled", position: number): number[] => {
    const set = { slots: count(policy.ways), marks: 0n };
    policy[use](set, position);
    return set.slots;
  };
  const rows = count(policy.ways).map((p) => [after("touch", p), after("filled", p)]);
  return JSON.stringify([policy.victim({ slots: [], marks: 0n }), rows]);
}

const tabled = new WeakMap<PolicyTable, Policy>();

/** A table that spells out a predefined policy is that policy, of which more is known. */
function policyOfTable(table: PolicyTable): Policy {
  let policy = tabled.get(table);
  if (policy) return policy;
  const own = tablePolicy(table);
  const behaviour = behaviourOf(own);
  const known = (["LRU", "FIFO", "MRU"] as const).map((name) => policyOf(name, own.ways));
  policy = known.find((other) => behaviourOf(other) === behaviour) ?? own;
  tabled.set(table, policy);
  return policy;
}

export function policyOf(name: EvictionPolicy | PolicyTable, ways: number): Policy {
  if (typeof name !== "string") return policyOfTable(name);
  // One literal gives all policies one shape, and so keeps the code that uses them monomorphic.
  const { freeFirst, keeps, reset, victim, touch, filled } = predefined(name, ways);
  return { name, ways, freeFirst, keeps, reset, victim, touch, filled };
}

function predefined(name: EvictionPolicy, ways: number): Omit<Policy, "name" | "ways"> {
  const last = (): number => ways - 1;
  const base = { freeFirst: true, keeps: 1, touch: toFront, filled: toFront };
  if (ways === 1 || name === "LRU") {
    return { ...base, keeps: ways, reset: count(ways), victim: last };
  }
  const fixed = { ...base, freeFirst: false, touch: stay, filled: stay };
  switch (name) {
    case "FIFO":
      // 2W - 1 lines push out all that was there; W more then miss.
      return { ...base, reset: count(3 * ways - 1), victim: last, touch: stay };
    case "MRU":
      return { ...base, victim: () => 0 };
    case "NONE":
      return { ...fixed, victim: () => 0 };
    case "RANDOM":
      return { ...fixed, victim: (_, chance = 0) => Math.floor(chance * ways) };
    case "TREE_PLRU": {
      const depth = Math.log2(ways);
      const reset = count(ways === 2 ? 2 : (ways / 2) * depth + 1 + ways);
      const [touch, filled] = [toFrontOfTree, toFrontOfTree];
      return { ...fixed, keeps: depth + 1, reset, victim: last, touch, filled };
    }
    case "PLRU": {
      // Misses alone leave the marks unknown; using all lines but the oldest again fixes them.
      const misses = 3 * ways - 2;
      const reset = [...count(misses), ...count(ways - 1, misses - ways + 1)];
      const [touch, filled] = [markAndTurn, markAndTurn];
      return { ...fixed, keeps: 2, reset, victim: firstUnmarked, touch, filled };
    }
  }
}

/** Where a missing line goes. */
export function placeFor<T>(policy: Policy, set: OrderedSet<T>, free: T, chance?: number): number {
  if (policy.freeFirst) {
    const { slots } = set;
    for (let position = slots.length - 1; position >= 0; position--) {
      if (slots[position] === free) return position;
    }
  }
  return policy.victim(set, chance);
}
