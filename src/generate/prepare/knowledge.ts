// What a program knows of the caches, whatever they held when it started.
import { emptySet, load } from "../../coverage/witness.js";
import { bitsOf } from "../../ir/evaluate.js";
import type { AccessTrail, BufferUse } from "../../machine/model.js";
import { numberAt } from "../../machine/runtime/words.js";
import type { Level } from "./hierarchy.js";
import { exactly, isRecency, presence, unknownSet, use, type SetState } from "./problem.js";
import { SetTable } from "./set-table.js";

/** One level, and what the access being followed did there. Lines go by `Level.lineOf`. */
class Watch {
  readonly sure: SetTable;
  /**
   * What the sets would hold had the caches started empty; out of date where `sure` is exact. Only
   * a reset reads it, and one of LRU makes `sure` exact by itself.
   */
  private readonly cold: SetTable | undefined;
  private readonly unknown: Readonly<SetState>;
  first: BufferUse | undefined = undefined;
  looked = false;
  used = false;
  filled = false;
  /** The bits of a whole address that number its line. */
  private readonly lo: number;
  private readonly width: number;

  constructor(
    readonly level: Level,
    startsCold: boolean,
  ) {
    const { policy, predictable, buffer } = level;
    const { address } = buffer;
    const [sets, empty] = [Number(buffer.sets), exactly(emptySet(policy))];
    const offset = Math.log2(Number(level.lineBytes));
    this.unknown = unknownSet(policy);
    this.sure = new SetTable(policy, sets, startsCold && predictable ? empty : this.unknown);
    this.cold = policy.reset && !isRecency(policy) ? new SetTable(policy, sets, empty) : undefined;
    this.lo = address.value.lo + offset;
    this.width = address.value.width - offset;
  }

  note(use: BufferUse): void {
    this.first ??= use;
    if (use.kind === "hit" || use.kind === "miss") this.looked = true;
    else this.used = true;
    if (use.kind === "fill") this.filled = true;
  }

  forget(set: number): void {
    const state = this.sure.get(set);
    if (state.exact) this.cold?.put(set, state);
    this.sure.put(set, this.unknown);
  }

  wasReset(set: number): void {
    if (this.cold && !this.sure.get(set).exact) this.sure.put(set, this.cold.get(set));
  }

  /** Follows the noted uses, and says whether every start gives their hits and misses. */
  follow({ set, address }: BufferUse, isStore: boolean): boolean {
    const { policy } = this.level;
    const line = numberAt(address, this.lo, this.width);
    const state = this.sure.get(set);
    const sure = presence(state, line) !== undefined;
    if (this.used) {
      if (this.cold && !state.exact) load(policy, this.cold.get(set), line);
      use(policy, state, line);
    }
    // A store that hit in the model might, in another start, miss and not allocate.
    if (!sure && isStore && !this.filled) this.forget(set);
    return sure || !this.looked;
  }

  /** The numeric address of the first use. */
  get pa(): bigint {
    const { lo, width } = this.level.buffer.address.value;
    return bitsOf(this.first!.address, lo, width);
  }
}

export class Knowledge {
  /** How many levels, from the first, were certain for the access observed last. */
  certainLevels = 0;
  private readonly watches: readonly Watch[];
  /** By the buffer's number; null for one that is no level. */
  private readonly watchOf: (Watch | null | undefined)[] = [];

  constructor(levels: readonly Level[], startsCold: boolean) {
    this.watches = levels.map((level) => new Watch(level, startsCold));
  }

  /** It holds only until the next call of any method. */
  stateOf(level: number, set: number): Readonly<SetState> {
    return this.watches[level].sure.get(set);
  }

  /** After a policy's reset every start has led to the same state, so also the cold one's. */
  wasReset(level: number, set: number): void {
    this.watches[level].wasReset(set);
  }

  /** For a line that a processor may or may not have used, whatever the model did. */
  doubt(pa: bigint): void {
    for (const watch of this.watches) watch.forget(watch.level.setOf(pa));
  }

  /** Follows an access of the model, and says whether every start gives its hits and misses. */
  observe(trail: AccessTrail): boolean {
    const { watches } = this;
    this.certainLevels = watches.length;
    if (!this.sort(trail)) return true;
    let above: Watch | undefined;
    let certain = true;
    for (let level = 0; level < watches.length; level++) {
      const watch = watches[level];
      const { first } = watch;
      if (first) above = watch;
      const sure = !first || watch.follow(first, trail.op === "write");
      // Another start may not have come here, or may have where the model did not.
      if (!certain) watch.forget(first ? first.set : watch.level.setOf(above!.pa));
      else if (!sure) {
        certain = false;
        this.certainLevels = level;
      }
    }
    return certain;
  }

  /** Hands each use to its level, and says whether any level has one. */
  private sort({ uses, count }: AccessTrail): boolean {
    const { watches, watchOf } = this;
    for (let level = 0; level < watches.length; level++) {
      const watch = watches[level];
      watch.first = undefined;
      watch.looked = watch.used = watch.filled = false;
    }
    let any = false;
    for (let i = 0; i < count; i++) {
      const { shape } = uses[i];
      let watch = watchOf[shape.number];
      if (watch === undefined) watch = watchOf[shape.number] = this.watchNamed(shape.name);
      watch?.note(uses[i]);
      any ||= watch !== null;
    }
    return any;
  }

  private watchNamed(name: string): Watch | null {
    return this.watches.find(({ level }) => level.buffer.name === name) ?? null;
  }
}
