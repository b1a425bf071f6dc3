// Gives each core page tables of its own, in which the shared frames have other virtual addresses.
import { hex } from "../../ir/evaluate.js";
import type { MapDescription } from "../../ir/memory-map.js";
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Window } from "../../ir/target.js";
import type { Instance } from "../../machine/model.js";
import { unusedRam } from "../maps/index.js";
import type { Chip } from "../programs/chip.js";
import type { PageClaim } from "../programs/claims.js";
import type { Core } from "../programs/core.js";
import type { Footprint } from "./plan.js";

export interface Paging extends Window {
  /** By core, the physical address of the room for its tables. */
  readonly tables: readonly bigint[];
}

/** The target must have `stress_map`, which brings its window. */
export function pagingOf({ target, cores }: Chip, description: MapDescription): Paging {
  const window = target.code.window!;
  const { tableBytes } = window;
  const tables: bigint[] = [];
  for (const { first, last } of unusedRam(description, target)) {
    let at = ((first + tableBytes - 1n) / tableBytes) * tableBytes;
    for (; tables.length < cores && at + tableBytes - 1n <= last; at += tableBytes) tables.push(at);
  }
  if (tables.length === cores) return { ...window, tables };
  throw new SpecificationError(
    `The map leaves too little RAM for page tables, which take ${tableBytes} bytes for each core.`,
  );
}

/** One core's view. Neighbouring frames are neighbouring pages, for accesses that cross over. */
export class Space {
  constructor(
    private readonly paging: Paging,
    /** Each frame's position among those in use. */
    private readonly frames: ReadonlyMap<bigint, bigint>,
    private readonly firstPage: bigint,
  ) {}

  virtual(pa: bigint): bigint {
    const { first, pageBytes } = this.paging;
    const page = this.firstPage + this.frames.get(pa / pageBytes)!;
    return first + page * pageBytes + (pa % pageBytes);
  }

  /** Writes the code that builds the tables. `spare` is a register that it may overwrite. */
  build(core: Core, spare: Instance): PageClaim[] {
    const tables = this.paging.tables[core.number];
    core.comment("Build this core's page tables");
    const claims = [...this.frames.keys()].map((frame) => {
      const pa = frame * this.paging.pageBytes;
      const va = this.virtual(pa);
      core.pattern("stress_map", [spare, tables, va, pa]);
      return { core: core.number, va: hex(va), pa: hex(pa) };
    });
    core.pattern("stress_space", [spare, tables, BigInt(core.number)]);
    return claims;
  }
}

/** By core. No two have a frame at the same address. */
export function spacesOf(paging: Paging, footprint: Footprint, random: Random): Space[] {
  const used = footprint.blocks(paging.pageBytes);
  const frames = new Map(used.map((frame, i) => [frame, BigInt(i)]));
  const cores = paging.tables.length;
  const starts = Number(paging.pages) - used.length + 1;
  if (starts < cores) {
    throw new SpecificationError(
      `A program uses ${used.length} pages, so ${cores} cores need STRESS_PAGES to be ${used.length + cores - 1} or more, not ${paging.pages}.`,
    );
  }
  const firstPages = new Set<number>();
  while (firstPages.size < cores) firstPages.add(random.below(starts));
  return [...firstPages].map((page) => new Space(paging, frames, BigInt(page)));
}
