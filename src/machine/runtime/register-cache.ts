import type { OrderedSet } from "../policy.js";
import { Cache, NEVER } from "./cache.js";
import type { LineSet } from "./cache.js";

interface NumberedSet extends LineSet {
  /** The way at each position. */
  readonly ways: OrderedSet<number>;
}

/** A `register` buffer, which is also the nML `reg` of its name. */
export class RegisterCache extends Cache {
  private readonly elements: bigint[] = [];
  /** The bits of each element that have been written. */
  private readonly written: bigint[] = [];

  protected override emptySet(): NumberedSet {
    const set = super.emptySet();
    const slots = set.slots.map((_, way) => way);
    // Way 0 goes where the policy puts the first line.
    const { policy } = this.shape;
    if (policy.freeFirst || policy.victim(set) > 0) slots.reverse();
    return { ...set, ways: { slots, marks: 0n } };
  }

  protected override reorder(set: LineSet, position: number, use: "touch" | "filled"): void {
    super.reorder(set, position, use);
    super.reorder((set as NumberedSet).ways as OrderedSet<never>, position, use);
  }

  protected override wayAt(set: LineSet, position: number): number {
    return (set as NumberedSet).ways.slots[position];
  }

  protected override changed(index: number, set: LineSet, position: number): void {
    const element = index * this.shape.policy.ways + this.wayAt(set, position);
    const line = set.slots[position];
    if (line) this.elements[element] = line.entry;
    this.written[element] = line ? -1n : 0n;
  }

  load(element: number): bigint {
    return this.elements[element] ?? 0n;
  }

  /** A write by nML. `kept` are the bits of `entry` that were only copied from the old value. */
  store(element: number, entry: bigint, kept: bigint): void {
    this.elements[element] = entry;
    this.written[element] = (this.written[element] ?? 0n) | ~kept;
    if (this.written[element] !== -1n) return;
    const { ways } = this.shape.policy;
    const set = this.setAt(Math.floor(element / ways)) as NumberedSet;
    const line = {
      entry,
      tag: this.shape.tagOf(entry),
      address: undefined,
      dirty: false,
      used: NEVER,
    };
    set.slots[set.ways.slots.indexOf(element % ways)] = line;
  }
}
