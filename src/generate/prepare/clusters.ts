// Turns the physical addresses of a case into problems, one for each group of sets that interact.
import { demandsOf, type Placement } from "../../coverage/conflicts.js";
import { FILLER } from "../../coverage/witness.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Family, Hierarchy } from "./hierarchy.js";
import { ELSEWHERE, type Line, type Problem, type SetState } from "./problem.js";

/** A use of the caches by the accesses under test. Without `access`, it is a page-table walk's. */
export interface Visit {
  readonly pa: bigint;
  readonly access?: number;
}

export interface CacheSet {
  readonly level: number;
  readonly index: number;
}

export interface FillerSupply {
  readonly sets: readonly number[];
  readonly families: Family[];
}

const areSame = (a: readonly number[], b: readonly number[]): boolean =>
  a.every((n, i) => n === b[i]);

export class Cluster {
  readonly sets: CacheSet[] = [];
  /** The addresses of `Problem.lines`. */
  readonly addresses: bigint[] = [];
  /** Where `Problem.fillers` come from. */
  readonly supplies: FillerSupply[];
  /** Whether RAM has too few lines for some sort of filler. */
  readonly scarce: boolean;
  /** By level, the line of each visit. */
  private readonly visited: readonly (readonly number[])[];
  private readonly steps: Problem["steps"];
  private readonly lines: Line[] = [];

  constructor(
    private readonly hierarchy: Hierarchy,
    readonly visits: readonly Visit[],
    layouts: ReadonlyMap<MmuBuffer, readonly Placement[]>,
  ) {
    const { levels } = hierarchy;
    this.visited = levels.map((geometry) => visits.map(({ pa }) => geometry.lineOf(pa)));
    const paOf = (p: Placement): bigint => visits.find((visit) => visit.access === p.access)!.pa;
    const placements = levels.map(({ buffer }) =>
      (layouts.get(buffer) ?? []).filter((p) => visits.some((visit) => visit.access === p.access)),
    );
    levels.forEach((geometry, level) => {
      const used = level === 0 ? visits.map(({ pa }) => pa) : placements[level].map(paOf);
      for (const index of new Set(used.map((pa) => geometry.setOf(pa))))
        this.sets.push({ level, index });
    });
    const demands = levels.map((geometry, level) =>
      demandsOf(placements[level], (p) => this.idOf(level, geometry.lineOf(paOf(p)))),
    );
    this.steps = visits.map(({ pa, access }) => ({
      line: this.lineAt(pa),
      demands:
        access === undefined
          ? undefined
          : placements.map(
              (all, l) => demands[l][all.findIndex((p) => p.access === access)] ?? null,
            ),
    }));
    visits.forEach(({ pa, access }, i) => {
      if (access === undefined) return;
      const { line } = this.steps[i];
      const known = this.lines.findIndex(({ ids }) => areSame(ids, line.ids));
      const at = known < 0 ? this.lines.length : known;
      this.lines[at] = line;
      this.addresses[at] = pa;
    });
    const supplies = this.sortFillers();
    this.supplies = supplies.filter((supply) => this.isPlentiful(supply));
    this.scarce = this.supplies.length < supplies.length;
  }

  /** A line's number within the problem; all that the case does not use are alike. */
  idOf(level: number, line: number): number {
    const id = this.visited[level].indexOf(line);
    return id < 0 ? FILLER : id;
  }

  /** `stateOf` numbers lines as `Level.lineOf` does. */
  problem(stateOf: (set: CacheSet) => Readonly<SetState>): Problem {
    const sets = this.sets.map((set) => {
      const { slots, marks, exact } = stateOf(set);
      const renamed = slots.map((line) => (line < 0 ? line : this.idOf(set.level, line)));
      return { level: set.level, start: { slots: renamed, marks, exact } };
    });
    const { lines } = this;
    return { sets, lines, fillers: this.supplies.map((supply) => supply.sets), steps: this.steps };
  }

  private modelled(indices: readonly number[]): number[] {
    return indices.map((index, l) =>
      this.sets.findIndex((s) => s.level === l && s.index === index),
    );
  }

  private lineAt(pa: bigint): Line {
    const { levels } = this.hierarchy;
    return {
      sets: this.modelled(levels.map((geometry) => geometry.setOf(pa))),
      ids: levels.map((geometry, level) => this.idOf(level, geometry.lineOf(pa))),
    };
  }

  private sortFillers(): FillerSupply[] {
    const supplies: FillerSupply[] = [];
    for (const { index } of this.sets.filter(({ level }) => level === 0)) {
      for (const family of this.hierarchy.familiesIn(index)) {
        const sets = this.modelled(family.sets);
        const alike = supplies.find((supply) => areSame(supply.sets, sets));
        if (alike) alike.families.push(family);
        else supplies.push({ sets, families: [family] });
      }
    }
    return supplies.sort((a, b) => (a.sets.join() < b.sets.join() ? -1 : 1));
  }

  /** Whether a sort of filler has lines enough to evict any of the case's own. */
  private isPlentiful({ sets, families }: FillerSupply): boolean {
    const lines = families.reduce((sum, family) => sum + family.addresses.length, 0);
    return this.hierarchy.levels.every(
      ({ policy }, level) => sets[level] === ELSEWHERE || lines > policy.ways,
    );
  }
}

export function clustersOf(
  hierarchy: Hierarchy,
  visits: readonly Visit[],
  layouts: ReadonlyMap<MmuBuffer, readonly Placement[]>,
): Cluster[] {
  const [first] = hierarchy.levels;
  // Unless the sets nest, a filler for one set can disturb any other.
  const groupOf = ({ pa }: Visit): number => (hierarchy.nested ? first.setOf(pa) : 0);
  const groups = new Set(visits.filter(({ access }) => access !== undefined).map(groupOf));
  return [...groups].map(
    (group) =>
      new Cluster(
        hierarchy,
        visits.filter((visit) => groupOf(visit) === group),
        layouts,
      ),
  );
}
