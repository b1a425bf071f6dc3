// The blocks of RAM that preparation fills the caches with.

interface Geometry {
  readonly levels: readonly { readonly buffer: { readonly sets: bigint } }[];
  setAt(level: number, block: number): number;
}

const [START, SIZE, SETS] = [0, 1, 2];

const NONE: readonly number[] = [];

/** Blocks that share their set at every level are a family. Families are numbered from 0. */
export class Pool {
  /** Family after family. */
  private readonly blocks: number[] = [];
  /** Whether lines that share a set at any level share one at the first. */
  readonly nested: boolean;
  /** For each family, side by side: where its blocks start, how many they are, and its sets. */
  private readonly rows: Int32Array;
  private readonly rowLength: number;
  /** By level and set, the families that fall there. */
  private readonly bySet: readonly Map<number, number[]>[];
  private readonly blocksByFirstSet = new Map<number, number>();

  constructor(geometry: Geometry, blocks: readonly number[]) {
    const setOf = (level: number, members: readonly number[]): number =>
      geometry.setAt(level, members[0]);
    const families = familiesOf(geometry, blocks).sort((a, b) => setOf(0, a) - setOf(0, b));
    this.rowLength = SETS + geometry.levels.length;
    this.rows = new Int32Array(families.length * this.rowLength);
    this.bySet = geometry.levels.map(() => new Map<number, number[]>());
    let nested = true;
    families.forEach((members, family) => {
      const first = setOf(0, members);
      this.blocksByFirstSet.set(first, this.blocksIn(first) + members.length);
      const row = family * this.rowLength;
      this.rows[row + START] = this.blocks.length;
      this.rows[row + SIZE] = members.length;
      for (let i = 0; i < members.length; i++) this.blocks.push(members[i]);
      for (let level = 0; level < geometry.levels.length; level++) {
        const set = (this.rows[row + SETS + level] = setOf(level, members));
        if (!this.bySet[level].get(set)?.push(family)) this.bySet[level].set(set, [family]);
        nested &&= this.setOf(this.familiesIn(set, level)[0], 0) === first;
      }
    });
    this.nested = nested;
  }

  familiesIn(set: number, level = 0): readonly number[] {
    return this.bySet[level].get(set) ?? NONE;
  }

  /** How many fall in a set of the first level. */
  blocksIn(set: number): number {
    return this.blocksByFirstSet.get(set) ?? 0;
  }

  sizeOf(family: number): number {
    return this.rows[family * this.rowLength + SIZE];
  }

  memberOf(family: number, member: number): number {
    return this.blocks[this.rows[family * this.rowLength + START] + member];
  }

  setOf(family: number, level: number): number {
    return this.rows[family * this.rowLength + SETS + level];
  }
}

function familiesOf(geometry: Geometry, blocks: readonly number[]): number[][] {
  const counts = geometry.levels.map(({ buffer }) => Number(buffer.sets));
  const bySets = new Map<number, number[]>();
  for (let i = 0; i < blocks.length; i++) {
    let sets = 0;
    for (let level = 0; level < counts.length; level++)
      sets = sets * counts[level] + geometry.setAt(level, blocks[i]);
    if (!bySets.get(sets)?.push(blocks[i])) bySets.set(sets, [blocks[i]]);
  }
  return [...bySets.values()];
}
