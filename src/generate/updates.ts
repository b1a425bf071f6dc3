import type { Walk } from "../coverage/path.js";
import { not, slice } from "../ir/build.js";
import { TermTable } from "../ir/terms.js";
import type { Solver } from "../solver/solver.js";

/** A bit of a table entry that the MMU itself writes, such as a dirty bit. */
export interface UpdatedBit {
  readonly bit: number;
  /** Whether it is only ever set, and never cleared. */
  readonly sticky: boolean;
}

/** Knowing that all other bits stay as they are spares the solver the order of the walks. */
export function updatedBitsOf(walks: readonly Walk[], solver: Solver): UpdatedBit[] {
  const terms = new TermTable();
  const changes = [...new Map(walks.map((walk) => [terms.idOf(walk.after), walk])).values()];
  const width = changes[0]?.buffer.entryWidth ?? 0;
  return Array.from({ length: width }, (_, bit) => bit).flatMap((bit) => {
    const can = (to: 0 | 1): boolean =>
      changes.some(({ before, after }) => {
        const [was, is] = [slice(before, bit, 1), slice(after, bit, 1)];
        return solver.check(to ? [not(was), is] : [was, not(is)]) !== "unsat";
      });
    const [sets, clears] = [can(1), can(0)];
    return sets || clears ? [{ bit, sticky: !clears }] : [];
  });
}
