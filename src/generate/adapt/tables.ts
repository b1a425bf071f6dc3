// Writes a case's entries into the buffers that software fills.
import { bitsOf, hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Random } from "../../ir/random.js";
import type { TableContents } from "../table-contents.js";
import type { Builder } from "./builder.js";

export function placeEntry(
  { listing, patterns }: Builder,
  buffer: MmuBuffer,
  place: number,
  entry: bigint,
): void {
  const fields = new Map(
    buffer.fields.map(({ name, lo, width }) => [name, bitsOf(entry, lo, width)]),
  );
  const shown = [...fields].map(([name, value]) => `${name}=${value > 9n ? hex(value) : value}`);
  listing.comment(`${buffer.name} entry ${place}: ${shown.join(" ")}`);
  patterns.call(`place_${buffer.name}`, [BigInt(place)], fields);
}

/** Returns whether anything was written. */
export function fillTable(builder: Builder, contents: TableContents, random: Random): boolean {
  const { listing, patterns } = builder;
  const { buffer, entries } = contents;
  if (!builder.placed.has(buffer)) builder.placed.set(buffer, new Map());
  const placed = builder.placed.get(buffer)!;
  const chosen = new Map<number, bigint>();
  for (const { set, entry } of entries) {
    let way = random.below(buffer.ways);
    while (chosen.has(set * buffer.ways + way)) way = (way + 1) % buffer.ways;
    chosen.set(set * buffer.ways + way, entry);
  }
  // These go first, since hardware may refuse to hold two matching entries even for a moment.
  const stale = [...placed.keys()].filter((place) => contents.clashes(placed.get(place)!));
  for (const place of stale) {
    listing.comment(`Clear ${buffer.name} entry ${place}, which an earlier case left`);
    patterns.call(`clear_${buffer.name}`, [BigInt(place)]);
    placed.delete(place);
  }
  for (const [place, entry] of chosen) {
    placeEntry(builder, buffer, place, entry);
    placed.set(place, entry);
  }
  return stale.length + chosen.size > 0;
}
