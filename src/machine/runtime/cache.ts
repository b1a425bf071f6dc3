import { hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { Random } from "../../ir/random.js";
import type { Span } from "../../ir/span.js";
import type { HeldLine, NewLine } from "../model.js";
import { placeFor } from "../policy.js";
import type { OrderedSet, Policy } from "../policy.js";
import { abort } from "./arithmetic.js";
import type { Core } from "./core.js";
import { Level, merge } from "./level.js";
import type { LevelShape } from "./level.js";
import { lineWith } from "./line.js";
import type { Line } from "./line.js";

export interface LineSet extends OrderedSet<Line | undefined> {
  readonly index: number;
  /** In a `register` buffer, the way at each position. */
  ways: OrderedSet<number> | undefined;
}

/** The array of sets starts no longer than this, so that a new machine costs little. */
const PRESET_SETS = 8192;

export const ABSENT = -1;
export const AMBIGUOUS = -2;

export interface CacheShape extends LevelShape {
  /** Its position among the MMU's buffers. */
  readonly number: number;
  readonly sets: number;
  readonly policy: Policy;
  readonly inclusion: MmuBuffer["inclusion"];
  index(core: Core, address: bigint): number;
  /** The matching line's position, `ABSENT` or `AMBIGUOUS`. */
  find(core: Core, address: bigint, slots: LineSet["slots"]): number;
  /** Gives a line the bits that `match` fixes for an address. */
  force(core: Core, address: bigint, line: Line): void;
  lineOf(entry: bigint): Line;
  entryOf(line: Line): bigint;
}

/** A buffer with lines of its own: a cache or a TLB. */
export class Cache extends Level<CacheShape> {
  private sets = new Array<LineSet | undefined>(Math.min(this.shape.sets, PRESET_SETS));
  /** The sets that exist, oldest first. */
  private made: LineSet[] = [];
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
    this.made = other.made;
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

  protected emptySet(index: number): LineSet {
    const slots = new Array<Line | undefined>(this.shape.policy.ways);
    for (let way = 0; way < slots.length; way++) slots[way] = undefined;
    return { slots, marks: 0n, index, ways: undefined };
  }

  protected setAt(index: number): LineSet {
    let set = this.sets[index];
    if (!set) this.made.push((this.sets[index] = set = this.emptySet(index)));
    return set;
  }

  private find(address: bigint, set: LineSet | undefined): number {
    const position = set ? this.shape.find(this.core, address, set.slots) : ABSENT;
    return position === AMBIGUOUS ? this.refuseTwoLines(address) : position;
  }

  private refuseTwoLines(address: bigint): never {
    const { name, span } = this.shape;
    return abort(`Two lines of ${name} match ${hex(this.numeric(address))}.`, span);
  }

  private refuseMiss(address: bigint, span = this.shape.span): never {
    abort(`${this.shape.name} is read at ${hex(this.numeric(address))}, where it misses.`, span);
  }

  protected lineAt(address: bigint): Line | undefined {
    const set = this.sets[this.shape.index(this.core, address)];
    const position = this.find(address, set);
    return position === ABSENT ? undefined : set?.slots[position];
  }

  /** The line at a position has new contents, or has gone. */
  protected changed?(set: LineSet, position: number): void;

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
    const { core, shape } = this;
    const index = shape.index(core, address);
    const hit = this.find(address, this.sets[index]) !== ABSENT;
    core.trail?.add(shape, hit ? "hit" : "miss", address, index, undefined);
    return hit;
  }

  /** The line itself, which later writes change. */
  read(address: bigint, span?: Span): Line {
    const { core, shape } = this;
    const set = this.setAt(shape.index(core, address));
    const position = this.find(address, set);
    if (position === ABSENT) this.refuseMiss(address, span);
    const line = set.slots[position]!;
    this.touch(set, position);
    core.trail?.add(shape, "touch", address, set.index, undefined);
    return line;
  }

  /** The cache may keep `line` as its own. */
  write(address: bigint, line: Line, dirty: boolean): void {
    const { core, shape } = this;
    const set = this.setAt(shape.index(core, address));
    const position = this.find(address, set);
    shape.force(core, address, line);
    line.address = address;
    line.dirty = dirty;
    if (position === ABSENT) return this.fill(set, line);
    const old = set.slots[position]!;
    line.dirty ||= old.dirty;
    line.used = old.used;
    set.slots[position] = line;
    this.changed?.(set, position);
    this.touch(set, position);
    core.trail?.add(shape, "touch", address, set.index, undefined);
  }

  private fill(set: LineSet, line: Line): void {
    const { core, shape } = this;
    const position = this.placeIn(set);
    const old = set.slots[position];
    line.used = core.serial;
    set.slots[position] = line;
    this.changed?.(set, position);
    this.reorder(set, position, "filled");
    core.trail?.add(shape, "fill", line.address!, set.index, old);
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
    if (next.surrender(this.addressIn(next, line.address!))) line.dirty = true;
    if (victim?.address === undefined) return;
    next.write(this.addressIn(next, victim.address), lineWith(victim.payload), victim.dirty);
    this.evictIncluded(victim.address);
  }

  /** Gives a line up to a level above, as do those that take its victims. Says if it was dirty. */
  private surrender(address: bigint): boolean {
    const { next, shape } = this;
    const dirty = this.remove(address)?.dirty ?? false;
    if (shape.inclusion !== "EXCLUSIVE" || !(next instanceof Cache)) return dirty;
    return next.surrender(this.addressIn(next, address)) || dirty;
  }

  private free(set: LineSet, position: number): Line | undefined {
    const line = set.slots[position];
    set.slots[position] = undefined;
    this.changed?.(set, position);
    return line;
  }

  protected remove(address: bigint): Line | undefined {
    const set = this.setAt(this.shape.index(this.core, address));
    const position = this.find(address, set);
    return position === ABSENT ? undefined : this.free(set, position);
  }

  /** A line has left. Copies above it are newer, so they are written back after it. */
  protected release({ address, payload, dirty }: Line): void {
    if (address === undefined) return;
    if (dirty) this.pokeBelow(address, payload);
    if (this.included.length > 0) this.evictIncluded(address);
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
  invalidate(where?: (line: Line) => boolean): void {
    for (const set of this.made) {
      for (let position = 0; position < set.slots.length; position++) {
        const line = set.slots[position];
        if (!line || (where && !where(line))) continue;
        this.free(set, position);
        this.release(line);
      }
    }
    if (!where) this.core.observer.emptied?.(this.shape.name);
  }

  peek(address: bigint): bigint {
    const line = this.lineAt(address);
    return line ? line.payload : this.peekBelow(address);
  }

  poke(address: bigint, payload: bigint, changed?: bigint): void {
    const set = this.sets[this.shape.index(this.core, address)];
    const position = this.find(address, set);
    if (set && position !== ABSENT) {
      const line = set.slots[position]!;
      line.payload = changed === undefined ? payload : merge(line.payload, payload, changed);
      this.changed?.(set, position);
    }
    this.pokeBelow(address, payload, changed);
  }

  contents(): Map<number, OrderedSet<HeldLine | undefined>> {
    const copyOf = (set: LineSet): OrderedSet<HeldLine | undefined> => ({
      slots: set.slots.map(
        (line, i) =>
          line && {
            entry: this.shape.entryOf(line),
            address: line.address,
            way: set.ways?.slots[i],
          },
      ),
      marks: set.marks,
    });
    const used = this.made.filter(({ slots, marks }) => marks || slots.some(Boolean));
    return new Map(used.sort((a, b) => a.index - b.index).map((set) => [set.index, copyOf(set)]));
  }

  /** A buffer without a `next` takes its data from `memory`. */
  replace(sets: ReadonlyMap<number, OrderedSet<NewLine | undefined>>, memory?: Level): void {
    const { name, span, policy } = this.shape;
    if ([...sets.values()].some(({ slots }) => slots.length !== policy.ways)) {
      abort(`A set of ${name} has ${policy.ways} places.`, span);
    }
    this.invalidate();
    for (const { index } of this.made.splice(0)) this.sets[index] = undefined;
    for (const [index, { slots, marks }] of sets) {
      const set = this.setAt(index);
      set.marks = marks;
      slots.forEach((given, position) => {
        set.slots[position] = given && this.cleanLine(given, this.next ?? memory);
        this.changed?.(set, position);
      });
    }
  }

  private cleanLine(given: NewLine, source: Level | undefined): Line {
    const { shape, core } = this;
    if ("entry" in given) return shape.lineOf(given.entry);
    const { address } = given;
    const line = lineWith(shape.payloadWidth > 0 ? this.peekBelow(address, source) : 0n);
    line.address = address;
    shape.force(core, address, line);
    if (shape.find(core, address, [line]) !== ABSENT) return line;
    const at = hex(this.numeric(address));
    return abort(
      `The address ${at} alone does not make a line of ${shape.name} that matches it.`,
      shape.span,
    );
  }

  lines(index: number): OrderedSet<bigint | undefined> {
    const { slots, marks } = this.sets[index] ?? this.emptySet(index);
    return { slots: slots.map((line) => line && this.shape.entryOf(line)), marks };
  }
}
