// A policy table as one permutation for each thing that can happen to a set.
import { INCOMING, type PolicyTable } from "../ir/mmu.js";

/** For each position, where its line was before. */
export type Row = readonly number[];

export interface Moves {
  readonly victim: number;
  /** By the position that is hit. */
  readonly hits: readonly Row[];
  /** By the position at which a new line has been put. */
  readonly fills: readonly Row[];
}

export const permuted = <T>(slots: readonly T[], row: Row): T[] => row.map((from) => slots[from]);

/** A free place that is filled first moves to the victim's position; the lines keep their order. */
export function movesOf({ hits, miss }: PolicyTable): Moves {
  const positions = miss.map((_, i) => i);
  const victim = positions.find((position) => !miss.includes(position))!;
  const row = miss.map((from) => (from === INCOMING ? victim : from));
  const fills = positions.map((free) =>
    permuted(positions.toSpliced(free, 1).toSpliced(victim, 0, free), row),
  );
  return { victim, hits, fills };
}
