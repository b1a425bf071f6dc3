// What is left of a cluster without its addresses. Few shapes serve many cases.
import { demandsOf, type Placement } from "../../coverage/conflicts.js";
import type { Refusal } from "./planner.js";
import type { Line, Problem, Step } from "./problem.js";

export class Shape implements Problem {
  readonly lines: Line[] = [];
  readonly steps: readonly Step[];
  /** For each of `lines`, a visit that uses it. */
  readonly visitors: number[] = [];
  /** Once known, why it has no case, or null: from any start, and from a cold one. */
  readonly refusals: (Refusal | null | undefined)[] = [undefined, undefined];

  constructor(
    readonly levels: readonly number[],
    /** A walk's has no `access`. */
    visits: readonly { readonly line: Line; readonly access: number | undefined }[],
    /** By level, those of the visits. */
    placements: readonly (readonly Placement[])[],
    readonly fillers: Problem["fillers"],
    /** Whether RAM has too few lines for some sort of filler. */
    readonly scarce: boolean,
  ) {
    const lineOf = (p: Placement): Line => visits.find(({ access }) => access === p.access)!.line;
    const demands = placements.map((own, level) => demandsOf(own, (p) => lineOf(p).ids[level]));
    const demandsBy = (access: number): Step["demands"] =>
      placements.map((own, l) => demands[l][own.findIndex((p) => p.access === access)] ?? null);
    this.steps = visits.map(({ line, access }) => ({
      line,
      demands: access === undefined ? undefined : demandsBy(access),
    }));
    visits.forEach(({ line, access }, visit) => {
      if (access === undefined) return;
      const known = this.lines.findIndex(({ ids }) => ids.every((id, l) => id === line.ids[l]));
      const at = known < 0 ? this.lines.length : known;
      this.lines[at] = line;
      this.visitors[at] = visit;
    });
  }
}
