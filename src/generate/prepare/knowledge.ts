// What a program knows of the caches, whatever they held when it started.
import { emptySet, load } from "../../coverage/witness.js";
import { bitsOf } from "../../ir/evaluate.js";
import type { AccessRecord } from "../../machine/model.js";
import type { OrderedSet } from "../../machine/policy.js";
import type { Level } from "./hierarchy.js";
import { presence, unknownSet, use, type SetState } from "./problem.js";

/** Lines are numbered by `Level.lineOf`. */
interface Tracked {
  /** What the set would hold had the caches started empty. */
  readonly cold: OrderedSet<number>;
  sure: SetState;
}

export class Knowledge {
  /** How many levels, from the first, were certain for the access observed last. */
  certainLevels = 0;
  private readonly sets: Map<number, Tracked>[];

  constructor(
    private readonly levels: readonly Level[],
    private readonly startsCold: boolean,
  ) {
    this.sets = levels.map(() => new Map());
  }

  private tracked(level: number, set: number): Tracked {
    let tracked = this.sets[level].get(set);
    if (!tracked) {
      const { policy, predictable } = this.levels[level];
      const exact = this.startsCold && predictable;
      const sure = exact ? { ...emptySet(policy), exact } : unknownSet(policy);
      this.sets[level].set(set, (tracked = { cold: emptySet(policy), sure }));
    }
    return tracked;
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
  observe({ events, op }: AccessRecord): boolean {
    let pa: bigint | undefined;
    let certain = true;
    this.certainLevels = this.levels.length;
    for (const [level, geometry] of this.levels.entries()) {
      const { buffer, policy } = geometry;
      const own = events.filter((event) => event.buffer === buffer.name);
      const { lo, width } = buffer.address.value;
      if (own.length > 0) pa = bitsOf(own[0].address, lo, width);
      else if (certain) continue;
      const tracked = this.tracked(level, own[0]?.set ?? geometry.setOf(pa!));
      const line = geometry.lineOf(pa!);
      const reached = certain;
      const sure = presence(tracked.sure, line) !== undefined;
      const used = own.some(({ kind }) => kind === "touch" || kind === "fill");
      // A store that hit in the model might, in another start, miss and not allocate.
      const kept = sure || op === "read" || own.some(({ kind }) => kind === "fill");
      if (used) load(policy, tracked.cold, line);
      if (!reached || !kept) tracked.sure = unknownSet(policy);
      else if (used) use(policy, tracked.sure, line);
      certain &&= sure || own.every(({ kind }) => kind !== "hit" && kind !== "miss");
      if (reached && !certain) this.certainLevels = level;
    }
    return certain;
  }
}
