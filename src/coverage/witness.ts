// Decides whether some state of one set meets a sequence of demands. The lines that the set starts
// with are unnamed at first, and get names only as the demands call for them.
import { placeFor, type OrderedSet, type Policy } from "../machine/policy.js";
import type { Demand } from "./conflicts.js";

/** In a model of a set, a place that holds no line. */
export const FREE = -1;

/** In a model of a set, a line that no access under test uses. */
export const FILLER = -2;

/** Unnamed lines are `UNNAMED - k`, for the k-th to have been filled. */
const UNNAMED = -10;

/** Above this many ways, PLRU's marks are too many to try. */
const MARKED_WAYS_LIMIT = 10;

const FREE_PATTERNS_LIMIT = 256;

export type Witness =
  /** Filling `lines` in this order, as misses, gives the state or one like it. */
  | { readonly verdict: "sat"; readonly lines: readonly number[] }
  | { readonly verdict: "unsat" | "unknown" };

export const copyOf = ({ slots, marks }: OrderedSet<number>): OrderedSet<number> => ({
  slots: [...slots],
  marks,
});

export const emptySet = (policy: Policy): OrderedSet<number> => ({
  slots: new Array<number>(policy.ways).fill(FREE),
  marks: 0n,
});

/** Brings in an absent line and returns what it replaced. */
export function fill(policy: Policy, set: OrderedSet<number>, line: number): number {
  const position = placeFor(policy, set, FREE);
  const victim = set.slots[position];
  set.slots[position] = line;
  policy.filled(set, position);
  return victim;
}

/** Uses a line as a load does, and says whether it was there. */
export function load(policy: Policy, set: OrderedSet<number>, line: number): boolean {
  const position = set.slots.indexOf(line);
  if (position >= 0) policy.touch(set, position);
  else fill(policy, set, line);
  return position >= 0;
}

/** The one state that a policy's reset leads to, or an empty set if it has none. */
export function settledSet(policy: Policy): OrderedSet<number> {
  const set = emptySet(policy);
  for (const line of policy.reset ?? []) load(policy, set, line);
  return { slots: set.slots.map((line) => (line === FREE ? FREE : FILLER)), marks: set.marks };
}

/** The ways in which a set that began empty can have free places, if they are few enough to try. */
function freePatterns(policy: Policy): OrderedSet<number>[] | undefined {
  const empty = emptySet(policy);
  const found = new Map([[empty.slots.join(), empty]]);
  for (const set of found.values()) {
    if (found.size > FREE_PATTERNS_LIMIT) return undefined;
    set.slots.forEach((line, position) => {
      const next = copyOf(set);
      if (line === FREE) fill(policy, next, FILLER);
      else policy.touch(next, position);
      if (next.slots.includes(FREE)) found.set(next.slots.join(), next);
    });
  }
  return [...found.values()];
}

const patterns = new WeakMap<Policy, ReturnType<typeof freePatterns>>();

function freePatternsOf(policy: Policy): ReturnType<typeof freePatterns> {
  if (!patterns.has(policy)) patterns.set(policy, freePatterns(policy));
  return patterns.get(policy);
}

/** Misses alone may leave some of a table's places as they were, so all start out unnamed. */
function* tableStates(policy: Policy): Generator<OrderedSet<number>> {
  const { ways } = policy;
  const full = { slots: Array.from({ length: ways }, (_, k) => UNNAMED - k), marks: 0n };
  for (let k = ways; k < 2 * ways; k++) fill(policy, full, UNNAMED - k);
  yield full;
  for (const { slots } of freePatternsOf(policy) ?? []) {
    yield { ...full, slots: slots.map((line, i) => (line === FREE ? FREE : full.slots[i])) };
  }
}

function* startingStates(policy: Policy): Generator<OrderedSet<number>> {
  if (policy.name === "TABLE") return yield* tableStates(policy);
  const { ways } = policy;
  const full = settledSet(policy);
  for (let k = 0; k < ways; k++) fill(policy, full, UNNAMED - k);
  if (policy.name === "NONE" || policy.name === "RANDOM") {
    full.slots.forEach((_, k) => (full.slots[k] = UNNAMED - k));
  }
  yield full;
  if (policy.name === "MRU") {
    for (let held = ways - 1; held >= 0; held--) {
      yield { slots: full.slots.map((line, i) => (i < held ? line : FREE)), marks: 0n };
    }
  } else if (policy.name === "PLRU" && ways > 1 && ways <= MARKED_WAYS_LIMIT) {
    const last = 1n << BigInt(ways - 1);
    for (let marks = 0n; marks < last - 1n; marks++) yield { ...full, marks: marks | last };
  }
}

class Search {
  /** The line that each unnamed one turned out to be. */
  readonly names = new Map<number, number>();

  constructor(
    private readonly policy: Policy,
    private readonly demands: readonly Demand[],
  ) {}

  /** `met` are the lines whose presence is already settled. */
  from(step: number, set: OrderedSet<number>, met: readonly number[]): boolean {
    if (step === this.demands.length) return true;
    const { line, found } = this.demands[step];
    if (met.includes(line)) return this.apply(step, copyOf(set), met);
    const now = [...met, line];
    if (found !== true && this.apply(step, copyOf(set), now)) return true;
    // The most recently filled first: they take the least preparation.
    const unnamed = set.slots.filter((slot) => slot <= UNNAMED).sort((a, b) => a - b);
    return (
      found !== false &&
      unnamed.some((slot) => {
        const named = { ...set, slots: set.slots.map((s) => (s === slot ? line : s)) };
        return this.naming(slot, line, () => this.apply(step, named, now));
      })
    );
  }

  private naming(slot: number, line: number, attempt: () => boolean): boolean {
    this.names.set(slot, line);
    return attempt() || !this.names.delete(slot);
  }

  private apply(step: number, set: OrderedSet<number>, met: readonly number[]): boolean {
    const { line, found, effect, evicts } = this.demands[step];
    const position = set.slots.indexOf(line);
    if (found === position < 0) return false;
    if (position >= 0 || effect !== "fill") {
      if (position >= 0 && effect !== "none") this.policy.touch(set, position);
      return evicts.length === 0 && this.from(step + 1, set, met);
    }
    if (this.policy.name !== "RANDOM") {
      return this.evicted(step, fill(this.policy, set, line), set, met);
    }
    return set.slots.some((victim, way) => {
      return this.evicted(step, victim, { ...set, slots: set.slots.with(way, line) }, met);
    });
  }

  private evicted(
    step: number,
    victim: number,
    set: OrderedSet<number>,
    met: readonly number[],
  ): boolean {
    const { evicts, spares } = this.demands[step];
    const [wanted] = evicts;
    if (evicts.length > 1 || spares.includes(wanted) || spares.includes(victim)) return false;
    if (evicts.length === 0 || victim === wanted) return this.from(step + 1, set, met);
    if (victim > UNNAMED || met.includes(wanted)) return false;
    return this.naming(victim, wanted, () => this.from(step + 1, set, [...met, wanted]));
  }
}

export function witnessOf(policy: Policy, demands: readonly Demand[]): Witness {
  for (const start of startingStates(policy)) {
    const search = new Search(policy, demands);
    if (!search.from(0, start, [])) continue;
    const held = start.slots.filter((slot) => slot <= UNNAMED).sort((a, b) => b - a);
    return { verdict: "sat", lines: held.map((slot) => search.names.get(slot) ?? FILLER) };
  }
  const partial =
    policy.name === "TABLE"
      ? !freePatternsOf(policy)
      : policy.name === "PLRU" && policy.ways > MARKED_WAYS_LIMIT;
  return { verdict: partial && anyVictimMeets(policy, demands) ? "unknown" : "unsat" };
}

/** What fails whichever lines are evicted fails under every policy. */
function anyVictimMeets(policy: Policy, demands: readonly Demand[]): boolean {
  return witnessOf({ ...policy, name: "RANDOM", reset: undefined }, demands).verdict === "sat";
}
