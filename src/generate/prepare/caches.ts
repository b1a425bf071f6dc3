// Carries out the preparation of the data caches, choosing a real address for each filler.
import { FILLER } from "../../coverage/witness.js";
import type { Random } from "../../ir/random.js";
import type { TextBuffer } from "../../machine/runtime/text-buffer.js";
import type { Cluster } from "./clusters.js";
import type { Hierarchy } from "./hierarchy.js";
import type { Knowledge } from "./knowledge.js";
import type { Planner } from "./planner.js";
import { ELSEWHERE, type Move, type SetState } from "./problem.js";

/** The caches, as this program has left them, cannot be brought to the state needed. */
export class Unprepared extends Error {}

export interface Loader {
  /** Starts a comment. */
  note(): TextBuffer;
  /** Emits and runs a load, so that the knowledge follows it. */
  load(pa: bigint): void;
}

/** A list of levels has bit `l` set for level `l`. */
const levelsAbove = (level: number): number => (1 << level) - 1;

const NONE: readonly number[] = [];

export class CachePreparation {
  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly knowledge: Knowledge,
    private readonly cluster: Cluster,
    private readonly loader: Loader,
    private readonly random: Random,
  ) {}

  /** Gives each set a known state, unless it has one or the plan can do without. */
  settle(): void {
    const { levels, indices } = this.cluster;
    for (let set = 0; set < indices.length; set++) {
      const { policy } = this.hierarchy.levels[levels[set]];
      // At the last level, what is sure of an LRU set already serves the search.
      if (policy.name === "LRU" && levels[set] === this.hierarchy.levels.length - 1) continue;
      if (!this.isExact(levels[set], indices[set]) && policy.reset) this.reset(set, policy.reset);
    }
  }

  prepare(planner: Planner): void {
    const { cluster, loader } = this;
    const start: SetState[] = [];
    for (let set = 0; set < cluster.indices.length; set++) start.push(this.stateOf(set));
    const moves = planner.plan(cluster.shape, start);
    if (!moves) throw new Unprepared();
    if (moves.length === 0) return;
    const note = loader.note().put("Load and evict lines in ");
    for (let set = start.length - 1; set >= 0; set--) this.name(set, note).put(set > 0 ? ", " : "");
    for (let i = 0; i < moves.length; i++) loader.load(this.addressFor(moves[i]));
  }

  private name(set: number, note: TextBuffer): TextBuffer {
    const { levels, indices } = this.cluster;
    return note
      .put(this.hierarchy.levels[levels[set]].buffer.name)
      .put(" set ")
      .decimal(indices[set]);
  }

  /** With its lines numbered as in the cluster's shape. */
  private stateOf(set: number): SetState {
    const { cluster } = this;
    const level = cluster.levels[set];
    const { slots: lines, marks, exact } = this.knowledge.stateOf(level, cluster.indices[set]);
    const slots: number[] = [];
    for (let i = 0; i < lines.length; i++)
      slots.push(lines[i] < 0 ? lines[i] | 0 : cluster.idOf(level, lines[i]));
    return { slots, marks, exact };
  }

  private addressFor(move: Move): bigint {
    const { hierarchy, cluster } = this;
    if (move.kind === "again") {
      const line = this.knowledge.stateOf(0, cluster.indices[move.set]).slots[move.position];
      return BigInt(line) * hierarchy.levels[0].lineBytes;
    }
    if (move.kind === "line") return cluster.visits[cluster.shape.visitors[move.index]].pa;
    const sets = cluster.shape.fillers[move.index];
    let modelled = 0;
    for (let level = 0; level < sets.length; level++) {
      if (sets[level] !== ELSEWHERE) modelled |= 1 << level;
    }
    return hierarchy.addressOf(this.filler(cluster.familiesFor(sets), modelled, NONE, 0, sets));
  }

  private isExact(level: number, index: number): boolean {
    return this.knowledge.stateOf(level, index).exact;
  }

  /** The families that reach a set through sets of known state. */
  private familiesOf(level: number, index: number): readonly number[] {
    const { pool } = this.hierarchy;
    if (level === 0) return pool.familiesIn(index);
    const reaches = (family: number): boolean =>
      pool.setOf(family, level) === index &&
      this.hierarchy.levels.every((_, l) => l >= level || this.isExact(l, pool.setOf(family, l)));
    const { levels, indices } = this.cluster;
    const firsts = indices.filter((_, set) => levels[set] === 0);
    return firsts.flatMap((first) => pool.familiesIn(first).filter(reaches));
  }

  /** Does nothing if RAM has too few lines for the sequence. */
  private reset(set: number, sequence: readonly number[]): void {
    const { hierarchy, loader } = this;
    const level = this.cluster.levels[set];
    const index = this.cluster.indices[set];
    const families = this.familiesOf(level, index);
    let supply = 0;
    for (let i = 0; i < families.length; i++) supply += hierarchy.pool.sizeOf(families[i]);
    if (supply <= Math.max(...sequence) + 1) return;
    this.name(set, loader.note()).put(": replace whatever it held at the start");
    const chosen: number[] = [];
    for (let i = 0; i < sequence.length; i++) {
      // An LRU set is known as soon as all its ways have been used.
      if (this.isExact(level, index)) return;
      const block = (chosen[sequence[i]] ??= this.filler(
        families,
        levelsAbove(level + 1),
        chosen,
        level,
      ));
      if (level > 0) this.expose(level, index, block);
      loader.load(hierarchy.addressOf(block));
    }
    this.knowledge.wasReset(level, index);
  }

  /** The first of these levels that is sure to hold a block, or -1. */
  private holderOf(block: number, levels: number): number {
    const { hierarchy, knowledge } = this;
    for (let level = 0; levels >> level !== 0; level++) {
      if (((levels >> level) & 1) === 0) continue;
      const { slots } = knowledge.stateOf(level, hierarchy.setAt(level, block));
      if (slots.includes(hierarchy.lineAt(level, block))) return level;
    }
    return -1;
  }

  /** Evicts a block from the levels above a set, by loads that leave the set alone. */
  private expose(level: number, index: number, block: number): void {
    const { hierarchy } = this;
    const { pool } = hierarchy;
    let tries = 4 * hierarchy.levels.reduce((ways, { policy }) => ways + policy.ways, 0);
    for (;;) {
      const above = this.holderOf(block, levelsAbove(level));
      if (above < 0) return;
      if (tries-- === 0) throw new Unprepared();
      const evicts = (family: number): boolean =>
        pool.setOf(family, above) === hierarchy.setAt(above, block) &&
        pool.setOf(family, level) !== index;
      const others = pool.familiesIn(hierarchy.setAt(0, block)).filter(evicts);
      const other = this.filler(others, levelsAbove(above + 1), NONE, 0);
      this.loader.load(hierarchy.addressOf(other));
    }
  }

  /**
   * A random block that the case does not use, that none of the levels `absentFrom` is sure to hold,
   * and that shares no line at `level` with those `taken`. Its family fits `sets`.
   */
  private filler(
    families: readonly number[],
    absentFrom: number,
    taken: readonly number[],
    level: number,
    sets = NONE,
  ): number {
    const { random } = this;
    const { pool } = this.hierarchy;
    const firstFamily = random.below(families.length);
    for (let i = 0; i < families.length; i++) {
      const family = families[(firstFamily + i) % families.length];
      if (!this.cluster.fits(family, sets)) continue;
      const size = pool.sizeOf(family);
      const first = random.below(size);
      for (let j = 0; j < size; j++) {
        const block = pool.memberOf(family, (first + j) % size);
        if (this.isSpare(block, taken, level) && this.holderOf(block, absentFrom) < 0) return block;
      }
    }
    throw new Unprepared();
  }

  private isSpare(block: number, taken: readonly number[], level: number): boolean {
    const { hierarchy, cluster } = this;
    for (let l = 0; l < hierarchy.levels.length; l++) {
      if (cluster.idOf(l, hierarchy.lineAt(l, block)) !== FILLER) return false;
    }
    const line = hierarchy.lineAt(level, block);
    for (let i = 0; i < taken.length; i++) {
      if (hierarchy.lineAt(level, taken[i]) === line) return false;
    }
    return true;
  }
}
