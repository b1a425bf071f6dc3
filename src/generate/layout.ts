// Where the accesses so far fall in one buffer. Templates share their layouts, so what follows from
// one is worked out once.
import { conflictOf, placementsAfter } from "../coverage/conflicts.js";
import type { Behaviour, Dependency, Placement } from "../coverage/conflicts.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Bonds, Layouts } from "./constraints.js";

/** Past so many, the layouts are forgotten, which only long templates come to. */
const CAPACITY = 50_000;

/** Numbers the pairs of accesses, for `i < j`. */
export const pairIndex = (i: number, j: number): number => (j * (j - 1)) / 2 + i;

/** A layout for each of the MMU's buffers, by `Layout.position`. */
export type Arrangement = readonly Layout[];

export class Layout {
  // What `Feasibility` has worked out. Numbers are equal only for equal constraints; -1 is none yet.
  isHoldable: boolean | undefined = undefined;
  bonds: Bonds | undefined = undefined;
  relationsNumber = -1;
  bondsNumber = -1;
  /** By `pairIndex`. */
  readonly pairNumbers: number[] = [];
  /** The behaviours that have come next, and beside each its options. */
  private readonly nextKeys: number[] = [];
  private readonly nextOptions: (readonly Layout[])[] = [];
  private windows: Map<number, Layout> | undefined = undefined;
  private conflicts: readonly Dependency[] | undefined = undefined;

  constructor(
    private readonly tree: LayoutTree,
    readonly buffer: MmuBuffer,
    readonly position: number,
    readonly placements: readonly Placement[],
  ) {
    tree.size++;
  }

  /** Every way to place one more access. */
  extended(access: number, behaviour: Behaviour): readonly Layout[] {
    const found = behaviour.found === undefined ? 0 : behaviour.found ? 1 : 2;
    const key =
      9 * access +
      3 * found +
      (behaviour.effect === "none" ? 0 : behaviour.effect === "touch" ? 1 : 2);
    const at = this.nextKeys.indexOf(key);
    return at < 0 ? this.newExtensions(key, access, behaviour) : this.nextOptions[at];
  }

  /** Without the accesses before `first`. */
  since(first: number): Layout {
    const windows = (this.windows ??= new Map<number, Layout>());
    if (!windows.has(first)) {
      const kept = this.placements.filter(({ access }) => access >= first);
      const cut = (p: Placement): Placement => ({
        ...p,
        replacedBy: p.replacedBy.filter((i) => i >= first),
      });
      windows.set(first, this.with(kept.map(cut)));
    }
    return windows.get(first)!;
  }

  /** Of all its pairs, ordered by the later access and then by the earlier. */
  get dependencies(): readonly Dependency[] {
    const { placements, buffer } = this;
    return (this.conflicts ??= placements.flatMap((to, j) =>
      placements.slice(0, j).map((from) => ({
        from: from.access,
        to: to.access,
        buffer: buffer.name,
        conflict: conflictOf(from, to),
      })),
    ));
  }

  private newExtensions(key: number, access: number, behaviour: Behaviour): Layout[] {
    const { placements, buffer } = this;
    // Memory has a place of its own for every line.
    const layouts = placementsAfter(placements, access, behaviour)
      .filter((p) => buffer.kind !== "target" || p.line === p.set)
      .map((p) => this.with(placements.concat(p)));
    this.nextKeys.push(key);
    this.nextOptions.push(layouts);
    return layouts;
  }

  private with(placements: readonly Placement[]): Layout {
    return new Layout(this.tree, this.buffer, this.position, placements);
  }
}

export class LayoutTree {
  size = CAPACITY;
  private roots: Arrangement = [];

  constructor(readonly buffers: readonly MmuBuffer[]) {}

  /** The arrangement of no accesses. */
  get empty(): Arrangement {
    if (this.size >= CAPACITY) {
      this.size = 0;
      this.roots = this.buffers.map((buffer, position) => new Layout(this, buffer, position, []));
    }
    return this.roots;
  }
}

export function replaced(arrangement: Arrangement, layout: Layout): Arrangement {
  const copy = arrangement.slice();
  copy[layout.position] = layout;
  return copy;
}

/** The buffers that are in use, in the order of `positions`. */
export function layoutsOf(arrangement: Arrangement, positions: readonly number[]): Layouts {
  const layouts = new Map<MmuBuffer, readonly Placement[]>();
  for (let i = 0; i < positions.length; i++) {
    const { buffer, placements } = arrangement[positions[i]];
    if (placements.length > 0) layouts.set(buffer, placements);
  }
  return layouts;
}
