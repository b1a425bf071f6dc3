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

/** Lines of the pool that fall in the same modelled sets, which are given by level. */
interface Supply {
  readonly sets: readonly number[];
  readonly lines: number;
}

function bySets({ sets: a }: Supply, { sets: b }: Supply): number {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}

const NOWHERE: readonly Placement[] = [];

/** Its sets are numbered as in its shape. It waits until its case is written, so it keeps little. */
export class Cluster {
  readonly shape: Shape;
  /** By set, its level and its index there. */
  readonly levels: readonly number[];
  readonly indices: readonly number[];

  constructor(
    private readonly hierarchy: Hierarchy,
    readonly visits: readonly Visit[],
    /** By visit. */
    private readonly blocks: readonly number[],
    layouts: Layouts,
  ) {
    const key = [visits.length];
    const levels: number[] = (this.levels = []);
    const indices: number[] = (this.indices = []);
    const placements: Placement[][] = [];
    for (let level = 0; level < hierarchy.levels.length; level++) {
      const layout = layouts.get(hierarchy.levels[level].buffer) ?? NOWHERE;
      placements.push(this.addLevel(level, layout, levels, indices, key));
    }
    const supplies: Supply[] = [];
    for (let set = 0; set < levels.length && levels[set] === 0; set++)
      this.addSupplies(set, supplies);
    for (let i = 0; i < supplies.length; i++) {
      const { sets, lines } = supplies[i];
      for (let level = 0; level < sets.length; level++) key.push(sets[level]);
      key.push(Math.min(lines, hierarchy.mostWays + 1));
    }
    const { shapes } = hierarchy;
    this.shape = shapes.find(key) ?? shapes.keep(key, this.newShape(placements, supplies));
    this.levels = this.shape.levels;
    this.indices = indices.slice();
  }

  /** The families of the pool that fall in the last of a filler's modelled sets. */
  familiesFor(sets: readonly number[]): readonly number[] {
    let level = sets.length - 1;
    while (sets[level] === ELSEWHERE) level--;
    return this.hierarchy.pool.familiesIn(this.indices[sets[level]], level);
  }

  /** Whether a family falls in just these of the modelled sets. */
  fits(family: number, sets: readonly number[]): boolean {
    const { pool } = this.hierarchy;
    for (let level = 0; level < sets.length; level++) {
      if (this.modelled(level, pool.setOf(family, level)) !== sets[level]) return false;
    }
    return true;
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
  private addLevel(
    level: number,
    layout: readonly Placement[],
    levels: number[],
    indices: number[],
    key: number[],
  ): Placement[] {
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
        levels.push(level);
        indices.push(index);
      }
    }
    for (let visit = 0; visit < visits.length; visit++) {
      const id = this.idOf(level, hierarchy.lineAt(level, blocks[visit]));
      key.push(id, 1 + this.modelled(level, hierarchy.setAt(level, blocks[visit])));
    }
    describe(placements, key);
    return placements;
  }

  /** Those of a first-level set: one for each family in a later set, and one for all the rest. */
  private addSupplies(first: number, supplies: Supply[]): void {
    const { pool, levels: caches } = this.hierarchy;
    const { levels, indices } = this;
    let rest = pool.blocksIn(indices[first]);
    for (let set = first + 1; set < indices.length; set++) {
      if (levels[set] === 0) continue;
      const families = pool.familiesIn(indices[set], levels[set]);
      for (let i = 0; i < families.length; i++) {
        if (pool.setOf(families[i], 0) !== indices[first]) continue;
        const sets = new Array<number>(caches.length);
        let earliest = ELSEWHERE;
        for (let level = 0; level < sets.length; level++) {
          sets[level] = this.modelled(level, pool.setOf(families[i], level));
          if (level > 0 && earliest === ELSEWHERE) earliest = sets[level];
        }
        if (earliest !== set) continue;
        const lines = pool.sizeOf(families[i]);
        supplies.push({ sets, lines });
        rest -= lines;
      }
    }
    const sets = new Array<number>(caches.length);
    for (let level = 0; level < sets.length; level++) sets[level] = level === 0 ? first : ELSEWHERE;
    if (rest > 0) supplies.push({ sets, lines: rest });
  }

  /** Its fillers are the sorts that have lines enough to evict any of the case's own. */
  private newShape(placements: Placement[][], supplies: Supply[]): Shape {
    const { hierarchy } = this;
    const sorts: Supply[] = [];
    for (const supply of supplies.sort(bySets)) {
      const isKnown = sorts.length > 0 && bySets(sorts.at(-1)!, supply) === 0;
      sorts.push({ sets: supply.sets, lines: supply.lines + (isKnown ? sorts.pop()!.lines : 0) });
    }
    const isPlentiful = ({ sets, lines }: Supply): boolean =>
      hierarchy.levels.every(({ policy }, l) => sets[l] === ELSEWHERE || lines > policy.ways);
    const fillers = sorts.filter(isPlentiful).map(({ sets }) => sets);
    const visits = this.blocks.map((block, visit) => ({
      line: {
        sets: hierarchy.levels.map((_, l) => this.modelled(l, hierarchy.setAt(l, block))),
        ids: hierarchy.levels.map((_, l) => this.idOf(l, hierarchy.lineAt(l, block))),
      },
      access: this.visits[visit].access,
    }));
    return new Shape(this.levels, visits, placements, fillers, fillers.length < sorts.length);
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
    clusters.push(new Cluster(hierarchy, own.slice(), ownBlocks.slice(), layouts));
  }
  // A list that has grown has room for many more, which a copy has not.
  return clusters.slice();
}
