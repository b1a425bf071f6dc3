import { Cache } from "./cache.js";
import type { LineSet } from "./cache.js";

/** A `register` buffer, which is also the nML `reg` of its name. */
export class RegisterCache extends Cache {
  private readonly elements: bigint[] = [];
  /** The bits of each element that have been written. */
  private readonly written: bigint[] = [];

  protected override emptySet(index: number): LineSet {
    const set = super.emptySet(index);
    const slots = set.slots.map((_, way) => way);
    // Way 0 goes where the policy puts the first line.
    const { policy } = this.shape;
    if (policy.freeFirst || policy.victim(set) > 0) slots.reverse();
    set.ways = { slots, marks: 0n };
    return set;
  }

  protected override reorder(set: LineSet, position: number, use: "touch" | "filled"): void {
    super.reorder(set, position, use);
    this.shape.policy[use](set.ways!, position);
  }

  protected override changed(set: LineSet, position: number): void {
    const element = set.index * this.shape.policy.ways + set.ways!.slots[position];
    const line = set.slots[position];
    if (line) this.elements[element] = this.shape.entryOf(line);
    this.written[element] = line ? -1n : 0n;
  }

  load(element: number): bigint {
    return this.elements[element] ?? 0n;
  }

  /** A write by nML. `kept` are the bits of `entry` that were only copied from the old value. */
  store(element: number, entry: bigint, kept: bigint): void {
    this.elements[element] = entry;
    this.written[element] = kept === 0n ? -1n : (this.written[element] ?? 0n) | ~kept;
    if (this.written[element] !== -1n) return;
    const { ways } = this.shape.policy;
    const set = this.setAt(Math.floor(element / ways));
    set.slots[set.ways!.slots.indexOf(element % ways)] = this.shape.lineOf(entry);
  }
}
