// Looks for a start of one set, and for whatever its steps leave open, so that they all come true.
// A line that no step has named yet is anonymous, and gets its name only when a step finds it.
import { type OrderedSet, placeFor, type Policy } from "../../../machine/policy.js";
import { times } from "./logic.js";
import { isQueue, ordersOf } from "./orders.js";

export interface Step {
  /** If absent, any line will do. */
  readonly line?: number;
  /** The outcomes that are allowed, the better first. */
  readonly found: readonly boolean[];
  readonly uses: boolean;
  /** Whether it may fall outside the set instead, and whether that is tried first or last. */
  readonly outside?: "first" | "last";
}

/** A start that is given. */
export interface Origin {
  readonly lines: OrderedSet<boolean>;
  /** By line, its position, or nothing if it is absent. Other lines may be anywhere. */
  readonly places: ReadonlyMap<number, number | undefined>;
}

/** Anonymous lines have negative numbers. */
type Taken = { readonly line: number; readonly found: boolean } | undefined;

type Outcome =
  | {
      readonly verdict: "sat";
      readonly taken: readonly Taken[];
      /** A free place has no number. */
      readonly start: OrderedSet<number | undefined>;
    }
  /** No attempt got past the step `deepest`. */
  | { readonly verdict: "unsat" | "unknown"; readonly deepest: number };

// Slots hold stays: one for each place at the start, and then one for each step, should it fill.
const FREE = -1;

function* startsOf(policy: Policy, origin?: Origin): Generator<OrderedSet<number>> {
  const orders = ordersOf(policy);
  const { ways } = policy;
  const last = 1n << BigInt(ways - 1);
  const slots = times(ways, (p) => p);
  if (origin) {
    yield { ...origin.lines, slots: slots.map((p) => (origin.lines.slots[p] ? p : FREE)) };
  } else if (orders.victim === "first unmarked") {
    for (let marks = 0n; marks < last - 1n; marks++) yield { slots, marks: marks | last };
  } else if (policy.freeFirst && !isQueue(orders)) {
    for (let free = 0n; free < 2n * last; free++) {
      yield { slots: slots.map((p) => (free & (last >> BigInt(p)) ? FREE : p)), marks: 0n };
    }
  } else yield { slots, marks: 0n };
}

class Search {
  deepest = 0;
  /** By stay, the line that it is known to be of. */
  private readonly names: (number | undefined)[] = [];
  /** By step, the stay that it met or began, or nothing if it fell outside. */
  private readonly trail: ({ stay: number; found: boolean } | undefined)[] = [];
  private readonly failed = new Set<string>();
  /** By line, the first and the last step that names it. */
  private readonly spans = new Map<number, { first: number; last: number }>();
  /** After this step no anonymous line can get a name. */
  private lastNaming = -1;

  constructor(
    private readonly policy: Policy,
    private readonly steps: readonly Step[],
    public budget: number,
    private readonly origin?: Origin,
  ) {
    for (const [line, place] of origin?.places ?? []) {
      if (place === undefined) continue;
      this.names[place] = line;
      this.spans.set(line, { first: -1, last: -1 });
    }
    steps.forEach(({ line, found }, t) => {
      if (line === undefined) return;
      const first = this.spans.get(line)?.first ?? t;
      this.spans.set(line, { first, last: t });
      if (first === t && found.includes(true)) this.lastNaming = t;
    });
  }

  solution(start: OrderedSet<number>): Outcome {
    const lineOf = (stay: number): number => this.names[stay] ?? -1 - stay;
    const slots = start.slots.map((stay) => (stay === FREE ? undefined : lineOf(stay)));
    const taken = this.trail.map((at) => at && { line: lineOf(at.stay), found: at.found });
    return { verdict: "sat", taken, start: { slots, marks: start.marks } };
  }

  from(t: number, set: OrderedSet<number>): boolean {
    if (t === this.steps.length) return true;
    if (--this.budget < 0) return false;
    const key = this.keyOf(t, set);
    if (this.failed.has(key)) return false;
    this.deepest = Math.max(this.deepest, t);
    const { found, outside } = this.steps[t];
    const skip = (): boolean => ((this.trail[t] = undefined), this.from(t + 1, set));
    const works =
      (outside === "first" && skip()) ||
      found.some((hits) => (hits ? this.hit(t, set) : this.miss(t, set))) ||
      (outside === "last" && skip());
    if (!works) this.failed.add(key);
    return works;
  }

  /** Equal for states that the remaining steps cannot tell apart. */
  private keyOf(t: number, { slots, marks }: OrderedSet<number>): string {
    let key = `${t} ${marks}`;
    for (const stay of slots) {
      const line = this.names[stay];
      if (stay === FREE) key += "_";
      else if (line === undefined)
        key += t > this.lastNaming ? "." : this.isGiven(stay) ? "!" : "?";
      else key += this.spans.get(line)!.last >= t ? ` ${line}` : ".";
    }
    return key;
  }

  private isGiven(stay: number): boolean {
    return this.origin !== undefined && stay < this.policy.ways;
  }

  private mayBeOf(stay: number, line: number): boolean {
    return this.names[stay] === undefined && !(this.isGiven(stay) && this.origin!.places.has(line));
  }

  private positionOf(line: number, { slots }: OrderedSet<number>): number {
    return slots.findIndex((stay) => stay !== FREE && this.names[stay] === line);
  }

  private hit(t: number, set: OrderedSet<number>): boolean {
    const { line, uses } = this.steps[t];
    const { slots, marks } = set;
    const at = (position: number): boolean => {
      this.trail[t] = { stay: slots[position], found: true };
      const next = { slots: [...slots], marks };
      if (uses) this.policy.touch(next, position);
      return this.from(t + 1, next);
    };
    if (line !== undefined && this.spans.get(line)!.first < t) {
      const position = this.positionOf(line, set);
      return position >= 0 && at(position);
    }
    // Lines that no step has met come first, since they need no two touches to share a line.
    const met = new Set(this.trail.slice(0, t).map((step) => step?.stay));
    const held = times(slots.length, (p) => p).filter((p) => slots[p] !== FREE);
    held.sort((p, q) => Number(met.has(slots[p])) - Number(met.has(slots[q])));
    if (line === undefined) return held.some(at);
    return held.some(
      (p) => this.mayBeOf(slots[p], line) && this.naming(slots[p], line, () => at(p)),
    );
  }

  private miss(t: number, set: OrderedSet<number>): boolean {
    const { line, uses } = this.steps[t];
    const stay = this.policy.ways + t;
    const bring = (name: number | undefined): boolean => {
      if (name !== undefined && this.positionOf(name, set) >= 0) return false;
      this.trail[t] = { stay, found: false };
      const next = { slots: [...set.slots], marks: set.marks };
      if (uses) {
        const position = placeFor(this.policy, next, FREE);
        next.slots[position] = stay;
        this.policy.filled(next, position);
      }
      return this.naming(stay, name, () => this.from(t + 1, next));
    };
    if (bring(line)) return true;
    if (line !== undefined) return false;
    return [...this.spans].some(([name, { first, last }]) => first < t && t < last && bring(name));
  }

  private naming(stay: number, line: number | undefined, attempt: () => boolean): boolean {
    this.names[stay] = line;
    if (attempt()) return true;
    this.names[stay] = undefined;
    return false;
  }
}

/** Gives up after visiting `budget` states. */
function search(policy: Policy, steps: readonly Step[], budget: number, origin?: Origin): Outcome {
  const state = new Search(policy, steps, budget, origin);
  for (const start of startsOf(policy, origin)) {
    if (state.from(0, start)) return state.solution(start);
    if (state.budget < 0) return { verdict: "unknown", deepest: state.deepest };
  }
  return { verdict: "unsat", deepest: state.deepest };
}

/** How many states a first attempt may visit, one at a stretch of the steps, and the last. */
const BUDGETS = { first: 1_000, stretch: 20_000, last: 600_000 };

/** Steps that fail whatever came before; without `from`, those that fail from the given start. */
export interface Stretch {
  readonly from?: number;
  readonly to: number;
}

export type Run = Extract<Outcome, { verdict: "sat" }>;

export type Finding =
  Run | ({ readonly verdict: "unsat" } & Stretch) | { readonly verdict: "unknown" };

/** A short stretch that fails is quicker to refute than the whole, and says more. */
export function examine(policy: Policy, steps: readonly Step[], origin?: Origin): Finding {
  let tried = -1;
  for (const budget of [BUDGETS.first, BUDGETS.stretch, BUDGETS.last]) {
    const whole = search(policy, steps, budget, origin);
    if (whole.verdict === "sat") return whole;
    const to = whole.deepest + 1;
    for (let length = 2; to > tried && length < to; length = Math.ceil(1.5 * length)) {
      const { verdict } = search(policy, steps.slice(to - length, to), BUDGETS.stretch);
      if (verdict === "unsat") return { verdict, from: to - length, to };
    }
    if (whole.verdict === "unsat") return { verdict: "unsat", from: origin ? undefined : 0, to };
    tried = to;
  }
  return { verdict: "unknown" };
}
