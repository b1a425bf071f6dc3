// Carries out the preparation of the data caches, choosing a real address for each filler.
import { FILLER } from "../../coverage/witness.js";
import type { Random } from "../../ir/random.js";
import type { CacheSet, Cluster } from "./clusters.js";
import type { Family, Hierarchy } from "./hierarchy.js";
import type { Knowledge } from "./knowledge.js";
import type { Planner } from "./planner.js";
import { ELSEWHERE } from "./problem.js";

/** The caches, as this program has left them, cannot be brought to the state needed. */
export class Unprepared extends Error {}

export interface Loader {
  comment(text: string): void;
  /** Emits and runs a load, so that the knowledge follows it. */
  load(pa: bigint): void;
}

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
    const { levels } = this.hierarchy;
    for (const set of this.cluster.sets) {
      const { policy, buffer } = levels[set.level];
      if (this.isExact(set) || !policy.reset) continue;
      // At the last level, what is sure of an LRU set already serves the search.
      if (policy.name === "LRU" && set.level === levels.length - 1) continue;
      const families = this.familiesOf(set);
      const supply = families.reduce((sum, family) => sum + family.addresses.length, 0);
      if (supply <= Math.max(...policy.reset) + 1) continue;
      this.loader.comment(`${buffer.name} set ${set.index}: replace whatever it held at the start`);
      this.reset(set, policy.reset, families);
    }
  }

  prepare(planner: Planner): void {
    const { cluster, knowledge, loader } = this;
    const { levels } = this.hierarchy;
    const moves = planner.plan(
      cluster.problem(({ level, index }) => knowledge.stateOf(level, index)),
    );
    if (!moves) throw new Unprepared();
    if (moves.length === 0) return;
    const names = cluster.sets.map(
      ({ level, index }) => `${levels[level].buffer.name} set ${index}`,
    );
    loader.comment(`Load and evict lines in ${names.toReversed().join(", ")}`);
    for (const move of moves) {
      if (move.kind === "again") {
        const line = knowledge.stateOf(0, cluster.sets[move.set].index).slots[move.position];
        loader.load(BigInt(line) * levels[0].lineBytes);
      } else if (move.kind === "line") loader.load(cluster.addresses[move.index]);
      else {
        const { families, sets } = cluster.supplies[move.index];
        const absent = (pa: bigint): boolean =>
          sets.every((set, level) => set === ELSEWHERE || !knowledge.holds(level, pa));
        loader.load(this.filler(families, absent));
      }
    }
  }

  private isExact({ level, index }: CacheSet): boolean {
    return this.knowledge.stateOf(level, index).exact;
  }

  /** The families that reach a set through sets of known state. */
  private familiesOf({ level, index }: CacheSet): Family[] {
    const reaches = ({ sets }: Family): boolean =>
      sets[level] === index &&
      sets.slice(0, level).every((s, l) => this.isExact({ level: l, index: s }));
    return this.cluster.sets
      .filter((set) => set.level === 0)
      .flatMap((set) => this.hierarchy.familiesIn(set.index).filter(reaches));
  }

  private reset(set: CacheSet, sequence: readonly number[], families: readonly Family[]): void {
    const geometry = this.hierarchy.levels[set.level];
    const chosen: bigint[] = [];
    const fresh = (pa: bigint): boolean =>
      !this.knowledge.holds(set.level, pa) &&
      this.holderAbove(set.level, pa) === undefined &&
      !chosen.some((other) => geometry.lineOf(other) === geometry.lineOf(pa));
    for (const k of sequence) {
      // An LRU set is known as soon as all its ways have been used.
      if (this.isExact(set)) return;
      chosen[k] ??= this.filler(families, fresh);
      this.expose(set, chosen[k]);
      this.loader.load(chosen[k]);
    }
    this.knowledge.wasReset(set.level, set.index);
  }

  private holderAbove(level: number, pa: bigint): number | undefined {
    for (let above = 0; above < level; above++) if (this.knowledge.holds(above, pa)) return above;
    return undefined;
  }

  /** Evicts a line from the levels above a set, by loads that leave the set alone. */
  private expose(set: CacheSet, pa: bigint): void {
    const { levels } = this.hierarchy;
    let tries = 4 * levels.reduce((ways, { policy }) => ways + policy.ways, 0);
    for (let above; (above = this.holderAbove(set.level, pa)) !== undefined;) {
      if (tries-- === 0) throw new Unprepared();
      const level = above;
      const others = this.hierarchy
        .familiesIn(levels[0].setOf(pa))
        .filter(
          ({ sets }) => sets[level] === levels[level].setOf(pa) && sets[set.level] !== set.index,
        );
      this.loader.load(
        this.filler(others, (other) => this.holderAbove(level + 1, other) === undefined),
      );
    }
  }

  private filler(families: readonly Family[], suits: (pa: bigint) => boolean): bigint {
    const foreign = (pa: bigint): boolean =>
      this.hierarchy.levels.every((l, level) => this.cluster.idOf(level, l.lineOf(pa)) === FILLER);
    for (const { addresses } of this.rotated(families)) {
      for (const pa of this.rotated(addresses)) if (foreign(pa) && suits(pa)) return pa;
    }
    throw new Unprepared();
  }

  private *rotated<T>(items: readonly T[]): Generator<T> {
    const first = this.random.below(items.length);
    for (let i = 0; i < items.length; i++) yield items[(first + i) % items.length];
  }
}
