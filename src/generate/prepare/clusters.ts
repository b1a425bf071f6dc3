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
export interface Supply {
  /** By level. */
  readonly sets: readonly number[];
  readonly families: readonly number[];
  /** Those of `families` that do not belong. */
  readonly except: readonly number[];
  readonly lines: number;
}

const NO_FAMILIES: readonly number[] = [];

function compare(a: readonly number[], b: readonly number[]): number {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}

const NOWHERE: readonly Placement[] = [];

/** Its sets are numbered as in its shape. */
export class Cluster {
  readonly shape: Shape;
  /** By set, its level and its index there. */
  readonly levels: number[] = [];
  readonly indices: number[] = [];
  /** For each of the shape's fillers, where it comes from. */
  readonly supplies: Supply[] = [];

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
    const scarce = this.addSupplies(key);
    key.push(scarce ? 1 : 0);
    const { shapes } = hierarchy;
    this.shape = shapes.find(key) ?? shapes.keep(key, this.newShape(placements, scarce));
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
  private addSupplies(key: number[]): boolean {
    const { levels } = this.hierarchy;
    const supplies = this.sortPool();
    for (let i = 0; i < supplies.length; i++) {
      const { sets, lines } = supplies[i];
      let plentiful = true;
      for (let level = 0; level < sets.length; level++)
        plentiful &&= sets[level] === ELSEWHERE || lines > levels[level].policy.ways;
      if (!plentiful) continue;
      for (let level = 0; level < sets.length; level++) key.push(1 + sets[level]);
      this.supplies.push(supplies[i]);
    }
    return this.supplies.length < supplies.length;
  }

  /** In the order of their sets. Most families are modelled only at the first level. */
  private sortPool(): Supply[] {
    const { pool } = this.hierarchy;
    const { levels, indices } = this;
    const supplies: Supply[] = [];
    for (let set = 0; set < indices.length && levels[set] === 0; set++) {
      const except = this.familiesBelow(set);
      let lines = pool.blocksIn(indices[set]);
      for (let i = 0; i < except.length; i++) lines -= pool.sizeOf(except[i]);
      const sets = [set];
      while (sets.length < this.hierarchy.levels.length) sets.push(ELSEWHERE);
      if (lines > 0)
        supplies.push({ sets, families: pool.familiesIn(indices[set]), except, lines });
      for (let i = 0; i < except.length; i++) this.sortFamily(except[i], supplies);
    }
    return supplies;
  }

  /** The families of a first-level set that also fall in a modelled set of a later level. */
  private familiesBelow(first: number): number[] {
    const { pool } = this.hierarchy;
    const { levels, indices } = this;
    const found: number[] = [];
    for (let set = first + 1; set < indices.length; set++) {
      const families = levels[set] > 0 ? pool.familiesIn(indices[set], levels[set]) : NO_FAMILIES;
      for (let i = 0; i < families.length; i++) {
        const family = families[i];
        if (pool.setOf(family, 0) === indices[first] && !found.includes(family)) found.push(family);
      }
    }
    return found;
  }

  private sortFamily(family: number, supplies: Supply[]): void {
    const { levels, pool } = this.hierarchy;
    const sets: number[] = [];
    for (let level = 0; level < levels.length; level++)
      sets.push(this.modelled(level, pool.setOf(family, level)));
    let at = 0;
    while (at < supplies.length && compare(supplies[at].sets, sets) < 0) at++;
    const isKnown = at < supplies.length && compare(supplies[at].sets, sets) === 0;
    const families = isKnown ? supplies[at].families.concat(family) : [family];
    const lines = pool.sizeOf(family) + (isKnown ? supplies[at].lines : 0);
    for (let i = supplies.length; !isKnown && i > at; i--) supplies[i] = supplies[i - 1];
    supplies[at] = { sets, families, except: NO_FAMILIES, lines };
  }

  private newShape(placements: Placement[][], scarce: boolean): Shape {
    const { hierarchy } = this;
    const visits = this.blocks.map((block, visit) => ({
      line: {
        sets: hierarchy.levels.map((_, l) => this.modelled(l, hierarchy.setAt(l, block))),
        ids: hierarchy.levels.map((_, l) => this.idOf(l, hierarchy.lineAt(l, block))),
      },
      access: this.visits[visit].access,
    }));
    const fillers = this.supplies.map(({ sets }) => sets);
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
