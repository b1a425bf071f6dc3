// What a program knows of the caches, whatever they held when it started.
import { emptySet, load } from "../../coverage/witness.js";
import { bitsOf } from "../../ir/evaluate.js";
import type { AccessTrail, BufferUse } from "../../machine/model.js";
import type { OrderedSet } from "../../machine/policy.js";
import { numberAt } from "../../machine/runtime/words.js";
import type { Level } from "./hierarchy.js";
import { presence, unknownSet, use, type SetState } from "./problem.js";

/** The array of sets starts no longer than this. */
const PRESET_SETS = 8192;

/** Lines are numbered by `Level.lineOf`. */
interface Tracked {
  /** What the set would hold had the caches started empty. */
  readonly cold: OrderedSet<number>;
  sure: SetState;
}

/** One level, and what the access being followed did there. */
class Watch {
  readonly sets: (Tracked | undefined)[];
  first: BufferUse | undefined = undefined;
  looked = false;
  used = false;
  filled = false;
  /** The bits of a whole address that number its line. */
  private readonly lo: number;
  private readonly width: number;

  constructor(readonly level: Level) {
    const { sets, address } = level.buffer;
    const offset = Math.log2(Number(level.lineBytes));
    this.sets = new Array<undefined>(Math.min(Number(sets), PRESET_SETS));
    this.lo = address.value.lo + offset;
    this.width = address.value.width - offset;
  }

  note(use: BufferUse): void {
    this.first ??= use;
    if (use.kind === "hit" || use.kind === "miss") this.looked = true;
    else this.used = true;
    if (use.kind === "fill") this.filled = true;
  }

  /** As `Level.lineOf`, but of a whole address. */
  lineAt(address: bigint): number {
    return numberAt(address, this.lo, this.width);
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

  constructor(
    private readonly levels: readonly Level[],
    private readonly startsCold: boolean,
  ) {
    this.watches = levels.map((level) => new Watch(level));
  }

  private tracked(level: number, set: number): Tracked {
    return (this.watches[level].sets[set] ??= this.untouched(this.levels[level]));
  }

  private untouched({ policy, predictable }: Level): Tracked {
    const exact = this.startsCold && predictable;
    const sure = exact ? { slots: emptySet(policy).slots, marks: 0n, exact } : unknownSet(policy);
    return { cold: emptySet(policy), sure };
  }

  stateOf(level: number, set: number): Readonly<SetState> {
    return this.tracked(level, set).sure;
  }

  holds(level: number, pa: bigint): boolean | undefined {
    const geometry = this.levels[level];
    return presence(this.stateOf(level, geometry.setOf(pa)), geometry.lineOf(pa));
  }

  /** After a policy's reset every start has led to the same state, so also the cold one's. */
  wasReset(level: number, set: number): void {
    const tracked = this.tracked(level, set);
    tracked.sure = { slots: [...tracked.cold.slots], marks: tracked.cold.marks, exact: true };
  }

  /** For a line that a processor may or may not have used, whatever the model did. */
  doubt(pa: bigint): void {
    for (const [level, geometry] of this.levels.entries())
      this.tracked(level, geometry.setOf(pa)).sure = unknownSet(geometry.policy);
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
      const { first, used } = watch;
      const { policy } = watch.level;
      if (!certain) {
        // Another start may not have come here, or may have where the model did not.
        if (first) above = watch;
        const tracked = this.tracked(level, first ? first.set : watch.level.setOf(above!.pa));
        if (used) load(policy, tracked.cold, watch.lineAt(first!.address));
        tracked.sure = unknownSet(policy);
      } else if (first) {
        above = watch;
        const tracked = this.tracked(level, first.set);
        const line = watch.lineAt(first.address);
        const sure = presence(tracked.sure, line) !== undefined;
        if (used) load(policy, tracked.cold, line);
        // A store that hit in the model might, in another start, miss and not allocate.
        if (!sure && trail.op === "write" && !watch.filled) tracked.sure = unknownSet(policy);
        else if (used) use(policy, tracked.sure, line);
        certain = sure || !watch.looked;
        if (!certain) this.certainLevels = level;
      }
    }
    return certain;
  }

  /** Hands each use to its level, and says whether any level has one. */
  private sort({ uses, count }: AccessTrail): boolean {
    const { watches, watchOf } = this;
    for (const watch of watches) {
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
