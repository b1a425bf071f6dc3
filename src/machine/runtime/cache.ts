import { hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { Random } from "../../ir/random.js";
import type { BufferEvent, HeldLine, NewLine } from "../model.js";
import { placeFor } from "../policy.js";
import type { OrderedSet, Policy } from "../policy.js";
import { abort } from "./arithmetic.js";
import type { Core } from "./core.js";
import { convertAddress, Level, merge } from "./level.js";
import type { LevelShape } from "./level.js";

export interface Line {
  entry: bigint;
  /** What `match` needs of the entry, worked out once. */
  tag: readonly unknown[];
  /** The address that it was written at; unknown if nML wrote it. */
  address: bigint | undefined;
  dirty: boolean;
  /** The `Core.serial` of its last use. */
  used: number;
}

export type LineSet = OrderedSet<Line | undefined>;

/** As a line's `used`. */
export const NEVER = -1;

export const ABSENT = -1;
export const AMBIGUOUS = -2;

export interface CacheShape extends LevelShape {
  readonly policy: Policy;
  readonly inclusion: MmuBuffer["inclusion"];
  index(core: Core, address: bigint): number;
  tagOf(entry: bigint): readonly unknown[];
  /** The matching line's position, `ABSENT` or `AMBIGUOUS`. */
  find(core: Core, address: bigint, slots: LineSet["slots"]): number;
  force(core: Core, address: bigint, entry: bigint): bigint;
  payloadOf(entry: bigint): bigint;
  withPayload(entry: bigint, payload: bigint): bigint;
}

/** A buffer with lines of its own: a cache or a TLB. */
export class Cache extends Level<CacheShape> {
  private sets = new Map<number, LineSet>();
  /** The inclusive buffers that have this one as `next`. */
  private included: Cache[] = [];
  private random: Random | undefined = undefined;

  connect(next: Level): void {
    this.next = next;
    if (this.shape.inclusion === "INCLUSIVE" && next instanceof Cache) next.included.push(this);
  }

  /** Becomes this core's view of another core's cache. */
  share(other: Cache): void {
    this.sets = other.sets;
    this.included = other.included;
  }

  /** Takes over from the cache that generated code made, before that has any lines. */
  protected supplant(old: Cache): void {
    const next = old.next!;
    if (next instanceof Cache && next.included.includes(old)) {
      next.included.splice(next.included.indexOf(old), 1);
    }
    this.connect(next);
  }

  protected emptySet(): LineSet {
    const slots: undefined[] = [];
    for (let way = 0; way < this.shape.policy.ways; way++) slots.push(undefined);
    return { slots, marks: 0n };
  }

  protected setAt(index: number): LineSet {
    let set = this.sets.get(index);
    if (!set) this.sets.set(index, (set = this.emptySet()));
    return set;
  }

  private find(address: bigint, set: LineSet | undefined): number {
    const position = set ? this.shape.find(this.core, address, set.slots) : ABSENT;
    if (position !== AMBIGUOUS) return position;
    const { name, span } = this.shape;
    return abort(`Two lines of ${name} match ${hex(this.numeric(address))}.`, span);
  }

  protected lineAt(address: bigint): Line | undefined {
    const set = this.sets.get(this.shape.index(this.core, address));
    const position = this.find(address, set);
    return position === ABSENT ? undefined : set?.slots[position];
  }

  private report(kind: BufferEvent["kind"], address: bigint, set: number, evicted?: bigint): void {
    const { events } = this.core;
    if (!events) return;
    const buffer = this.shape.name;
    if (evicted === undefined) events.push({ buffer, kind, address, set });
    else events.push({ buffer, kind, address, set, evicted });
  }

  /** The line at a position has new contents, or has gone. */
  protected changed?(index: number, set: LineSet, position: number): void;

  protected reorder(set: LineSet, position: number, use: "touch" | "filled"): void {
    if (use === "touch") this.shape.policy.touch(set, position);
    else this.shape.policy.filled(set, position);
  }

  /** An access may fill a line, read it and write it. To a table's rows, that is one use. */
  private touch(set: LineSet, position: number): void {
    const line = set.slots[position]!;
    if (line.used === this.core.serial && this.shape.policy.name === "TABLE") return;
    line.used = this.core.serial;
    this.reorder(set, position, "touch");
  }

  lookup(address: bigint): boolean {
    const index = this.shape.index(this.core, address);
    const hit = this.find(address, this.sets.get(index)) !== ABSENT;
    this.report(hit ? "hit" : "miss", address, index);
    return hit;
  }

  read(address: bigint, span = this.shape.span): bigint {
    const index = this.shape.index(this.core, address);
    const set = this.setAt(index);
    const position = this.find(address, set);
    if (position === ABSENT) {
      abort(`${this.shape.name} is read at ${hex(this.numeric(address))}, where it misses.`, span);
    }
    const { entry } = set.slots[position]!;
    this.touch(set, position);
    this.report("touch", address, index);
    return entry;
  }

  write(address: bigint, given: bigint, dirty: boolean): void {
    const { shape } = this;
    const index = shape.index(this.core, address);
    const set = this.setAt(index);
    const found = this.find(address, set);
    const position = found === ABSENT ? this.placeIn(set) : found;
    const old = set.slots[position];
    const entry = shape.force(this.core, address, given);
    const line = { entry, tag: shape.tagOf(entry), address, dirty, used: this.core.serial };
    set.slots[position] = line;
    this.changed?.(index, set, position);
    if (found !== ABSENT) {
      line.dirty ||= old!.dirty;
      line.used = old!.used;
      this.touch(set, position);
      this.report("touch", address, index);
      return;
    }
    this.reorder(set, position, "filled");
    this.report("fill", address, index, old?.entry);
    // The victim leaves after the new line is in, so that write-backs reach the new line too.
    if (shape.inclusion === "EXCLUSIVE" && this.next instanceof Cache) {
      this.exchange(this.next, line, old);
    } else if (old) this.release(old);
  }

  private placeIn(set: LineSet): number {
    const { policy, name } = this.shape;
    if (policy.name !== "RANDOM") return placeFor(policy, set, undefined);
    this.random ??= new Random(name);
    return placeFor(policy, set, undefined, this.random.uint32() / 2 ** 32);
  }

  /** Takes the new line out of the next level, and puts the victim there. */
  private exchange(next: Cache, line: Line, victim: Line | undefined): void {
    const [from, to] = [this.shape, next.shape];
    if (from.payloadWidth !== to.payloadWidth) {
      abort(
        `${from.name} is EXCLUSIVE, so its payload must be as wide as ${to.name}'s.`,
        from.span,
      );
    }
    if (next.surrender(convertAddress(line.address!, from.address, to.address))) line.dirty = true;
    if (victim?.address === undefined) return;
    const entry = to.withPayload(0n, from.payloadOf(victim.entry));
    next.write(convertAddress(victim.address, from.address, to.address), entry, victim.dirty);
    this.evictIncluded(victim.address);
  }

  /** Gives a line up to a level above, as do those that take its victims. Says if it was dirty. */
  private surrender(address: bigint): boolean {
    const { next, shape } = this;
    const dirty = this.remove(address)?.dirty ?? false;
    if (shape.inclusion !== "EXCLUSIVE" || !(next instanceof Cache)) return dirty;
    return next.surrender(convertAddress(address, shape.address, next.shape.address)) || dirty;
  }

  private free(index: number, set: LineSet, position: number): Line | undefined {
    const line = set.slots[position];
    set.slots[position] = undefined;
    this.changed?.(index, set, position);
    return line;
  }

  protected remove(address: bigint): Line | undefined {
    const index = this.shape.index(this.core, address);
    const set = this.setAt(index);
    const position = this.find(address, set);
    return position === ABSENT ? undefined : this.free(index, set, position);
  }

  /** A line has left. Copies above it are newer, so they are written back after it. */
  protected release({ address, entry, dirty }: Line): void {
    if (address === undefined) return;
    if (dirty) this.pokeBelow(address, this.shape.payloadOf(entry));
    this.evictIncluded(address);
  }

  private evictIncluded(own: bigint): void {
    for (const upper of this.included) {
      for (const { address } of this.overlaps(upper, own)) {
        const line = upper.remove(address);
        if (line) upper.release(line);
      }
    }
  }

  /** Dirty lines are written back as they go. */
  invalidate(where?: (entry: bigint) => boolean): void {
    for (const [index, set] of this.sets) {
      set.slots.forEach((line, position) => {
        if (!line || (where && !where(line.entry))) return;
        this.free(index, set, position);
        this.release(line);
      });
    }
    if (!where) this.core.observer.emptied?.(this.shape.name);
  }

  peek(address: bigint): bigint {
    const line = this.lineAt(address);
    return line ? this.shape.payloadOf(line.entry) : this.peekBelow(address);
  }

  poke(address: bigint, payload: bigint, changed?: bigint): void {
    const { shape } = this;
    const index = shape.index(this.core, address);
    const set = this.sets.get(index);
    const position = this.find(address, set);
    if (set && position !== ABSENT) {
      const line = set.slots[position]!;
      const merged =
        changed === undefined ? payload : merge(shape.payloadOf(line.entry), payload, changed);
      line.entry = shape.withPayload(line.entry, merged);
      this.changed?.(index, set, position);
    }
    this.pokeBelow(address, payload, changed);
  }

  protected wayAt?(set: LineSet, position: number): number;

  contents(): Map<number, OrderedSet<HeldLine | undefined>> {
    const copyOf = (set: LineSet): OrderedSet<HeldLine | undefined> => ({
      slots: set.slots.map(
        (line, i) =>
          line && { entry: line.entry, address: line.address, way: this.wayAt?.(set, i) },
      ),
      marks: set.marks,
    });
    const used = [...this.sets].filter(([, { slots, marks }]) => marks || slots.some(Boolean));
    return new Map(used.sort(([a], [b]) => a - b).map(([index, set]) => [index, copyOf(set)]));
  }

  /** A buffer without a `next` takes its data from `memory`. */
  replace(sets: ReadonlyMap<number, OrderedSet<NewLine | undefined>>, memory?: Level): void {
    const { name, span, policy } = this.shape;
    if ([...sets.values()].some(({ slots }) => slots.length !== policy.ways)) {
      abort(`A set of ${name} has ${policy.ways} places.`, span);
    }
    this.invalidate();
    this.sets.clear();
    for (const [index, { slots, marks }] of sets) {
      const set = this.setAt(index);
      set.marks = marks;
      slots.forEach((given, position) => {
        set.slots[position] = given && this.cleanLine(given, this.next ?? memory);
        this.changed?.(index, set, position);
      });
    }
  }

  private cleanLine(given: NewLine, source: Level | undefined): Line {
    const { shape, core } = this;
    if ("entry" in given) {
      return {
        entry: given.entry,
        tag: shape.tagOf(given.entry),
        address: undefined,
        dirty: false,
        used: NEVER,
      };
    }
    const { address } = given;
    const payload = shape.payloadWidth > 0 ? this.peekBelow(address, source) : 0n;
    const entry = shape.force(core, address, shape.withPayload(0n, payload));
    const line = { entry, tag: shape.tagOf(entry), address, dirty: false, used: NEVER };
    if (shape.find(core, address, [line]) !== ABSENT) return line;
    const at = hex(this.numeric(address));
    return abort(
      `The address ${at} alone does not make a line of ${shape.name} that matches it.`,
      shape.span,
    );
  }

  lines(index: number): OrderedSet<bigint | undefined> {
    const { slots, marks } = this.sets.get(index) ?? this.emptySet();
    return { slots: slots.map((line) => line?.entry), marks };
  }
}
