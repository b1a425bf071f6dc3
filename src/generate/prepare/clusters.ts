// Sorts the physical addresses of a case into clusters, one for each group of sets that interact.
import type { Placement } from "../../coverage/conflicts.js";
import { FILLER } from "../../coverage/witness.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Hierarchy } from "./hierarchy.js";
import { describe, ELSEWHERE } from "./problem.js";
import { Shape } from "./shape.js";

/** A use of the caches by the accesses under test. Without `access`, it is a page-table walk's. */
export interface Visit {
  readonly pa: bigint;
  readonly access?: number;
}

type Layouts = ReadonlyMap<MmuBuffer, readonly Placement[]>;

/** The families of the pool that fall in the same modelled sets. */
interface Supply {
  /** Those sets as the digits of a number. */
  readonly sort: number;
  readonly families: number[];
  lines: number;
}

const NOWHERE: readonly Placement[] = [];

/** Its sets are numbered as in its shape. */
export class Cluster {
  readonly shape: Shape;
  /** By set, its level and its index there. */
  readonly levels: number[] = [];
  readonly indices: number[] = [];
  /** For each of the shape's fillers, the families that it comes from. */
  readonly supplies: (readonly number[])[] = [];

  constructor(
    private readonly hierarchy: Hierarchy,
    readonly visits: readonly Visit[],
    /** By visit. */
    private readonly blocks: readonly number[],
    layouts: Layouts,
  ) {
    const key = [visits.length];
    const placements: Placement[][] = [];
    for (let level = 0; level < hierarchy.levels.length; level++) {
      const layout = layouts.get(hierarchy.levels[level].buffer) ?? NOWHERE;
      placements.push(this.addLevel(level, layout, key));
    }
    const fillers: number[][] = [];
    const scarce = this.addFillers(fillers, key);
    key.push(scarce ? 1 : 0);
    const { shapes } = hierarchy;
    this.shape = shapes.find(key) ?? shapes.keep(key, this.newShape(placements, fillers, scarce));
  }

  /** A line's number within the shape; all that the case does not use are alike. */
  idOf(level: number, line: number): number {
    const { hierarchy, blocks } = this;
    for (let visit = 0; visit < blocks.length; visit++) {
      if (hierarchy.lineAt(level, blocks[visit]) === line) return visit;
    }
    return FILLER;
  }

  private modelled(level: number, index: number): number {
    const { levels, indices } = this;
    for (let set = 0; set < indices.length; set++) {
      if (indices[set] === index && levels[set] === level) return set;
    }
    return ELSEWHERE;
  }

  /** Models the sets that matter at a level, and returns the placements of the visits. */
  private addLevel(level: number, layout: readonly Placement[], key: number[]): Placement[] {
    const { hierarchy, visits, blocks } = this;
    const placements: Placement[] = [];
    for (let visit = 0; visit < visits.length; visit++) {
      const { access } = visits[visit];
      let at = layout.length - 1;
      while (at >= 0 && layout[at].access !== access) at--;
      if (at >= 0) placements.push(layout[at]);
      key.push(access === undefined ? 0 : at < 0 ? 1 : 2);
      const index = hierarchy.setAt(level, blocks[visit]);
      if ((level === 0 || at >= 0) && this.modelled(level, index) === ELSEWHERE) {
        this.levels.push(level);
        this.indices.push(index);
      }
    }
    for (let visit = 0; visit < visits.length; visit++) {
      const id = this.idOf(level, hierarchy.lineAt(level, blocks[visit]));
      key.push(id, 1 + this.modelled(level, hierarchy.setAt(level, blocks[visit])));
    }
    describe(placements, key);
    return placements;
  }

  /** Adds the sorts that have lines enough to evict any of the case's own. Says if one has not. */
  private addFillers(fillers: number[][], key: number[]): boolean {
    const { levels, pool } = this.hierarchy;
    const supplies = this.sortPool();
    for (let i = 0; i < supplies.length; i++) {
      const { families, lines } = supplies[i];
      const sets: number[] = [];
      let plentiful = true;
      for (let level = 0; level < levels.length; level++) {
        sets.push(this.modelled(level, pool.setOf(families[0], level)));
        plentiful &&= sets[level] === ELSEWHERE || lines > levels[level].policy.ways;
      }
      if (!plentiful) continue;
      for (let level = 0; level < sets.length; level++) key.push(1 + sets[level]);
      fillers.push(sets);
      this.supplies.push(families);
    }
    return fillers.length < supplies.length;
  }

  /** In the order of their sorts. */
  private sortPool(): Supply[] {
    const { levels, pool } = this.hierarchy;
    const { indices } = this;
    const supplies: Supply[] = [];
    for (let set = 0; set < indices.length && this.levels[set] === 0; set++) {
      const families = pool.familiesIn(indices[set]);
      for (let i = 0; i < families.length; i++) {
        let sort = set;
        for (let level = 1; level < levels.length; level++) {
          const digit = 1 + this.modelled(level, pool.setOf(families[i], level));
          sort = sort * (indices.length + 1) + digit;
        }
        let at = 0;
        while (at < supplies.length && supplies[at].sort < sort) at++;
        if (at === supplies.length || supplies[at].sort > sort)
          supplies.splice(at, 0, { sort, families: [], lines: 0 });
        supplies[at].families.push(families[i]);
        supplies[at].lines += pool.sizeOf(families[i]);
      }
    }
    return supplies;
  }

  private newShape(placements: Placement[][], fillers: number[][], scarce: boolean): Shape {
    const { hierarchy } = this;
    const visits = this.blocks.map((block, visit) => ({
      line: {
        sets: hierarchy.levels.map((_, l) => this.modelled(l, hierarchy.setAt(l, block))),
        ids: hierarchy.levels.map((_, l) => this.idOf(l, hierarchy.lineAt(l, block))),
      },
      access: this.visits[visit].access,
    }));
    return new Shape(this.levels, visits, placements, fillers, scarce);
  }
}

export function clustersOf(
  hierarchy: Hierarchy,
  visits: readonly Visit[],
  layouts: Layouts,
): Cluster[] {
  const blocks: number[] = [];
  const groups: number[] = [];
  for (let i = 0; i < visits.length; i++) {
    blocks.push(hierarchy.blockOf(visits[i].pa));
    // Unless the sets nest, a filler for one set can disturb any other.
    groups.push(hierarchy.pool.nested ? hierarchy.setAt(0, blocks[i]) : 0);
  }
  const clusters: Cluster[] = [];
  const done: number[] = [];
  for (let i = 0; i < visits.length; i++) {
    if (visits[i].access === undefined || done.includes(groups[i])) continue;
    done.push(groups[i]);
    const own: Visit[] = [];
    const ownBlocks: number[] = [];
    for (let j = 0; j < visits.length; j++) {
      if (groups[j] !== groups[i]) continue;
      own.push(visits[j]);
      ownBlocks.push(blocks[j]);
    }
    clusters.push(new Cluster(hierarchy, own, ownBlocks, layouts));
  }
  return clusters;
}
