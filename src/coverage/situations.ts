import type { FeatureName } from "../ir/features.js";
import type { Mmu } from "../ir/mmu.js";
import { Solver } from "../solver/solver.js";
import { explore } from "./explore.js";
import type { Operation, Path } from "./path.js";

/** A feasible path of the MMU. Ids are `r1`, `r2`, … and `w1`, `w2`, … in the order of the text. */
export interface Situation extends Path {
  readonly id: string;
}

export interface SituationDescription {
  readonly id: string;
  readonly op: Operation;
  readonly guards: readonly string[];
  readonly events: Readonly<Record<string, "hit" | "miss">>;
  readonly exception: string | null;
  readonly marks: readonly string[];
}

export function situationsOf(mmu: Mmu, solver: Solver = new Solver()): Situation[] {
  return (["read", "write"] as const).flatMap((op) =>
    explore(mmu, op, solver).map((path, i) => ({ ...path, id: `${op[0]}${i + 1}` })),
  );
}

/**
 * The paths that a `mark` gives to a feature, with ids such as `bounds.r1`. Those that also belong
 * to another are left out, unless it is among `others`.
 */
export function featurePaths(
  mmu: Mmu,
  feature: FeatureName,
  solver: Solver,
  others: readonly FeatureName[] = [],
): Situation[] {
  return (["read", "write"] as const).flatMap((op) =>
    explore(mmu, op, solver, [feature, ...others])
      .filter(({ features }) => features?.includes(feature))
      .map((path, i) => ({ ...path, id: `${feature}.${op[0]}${i + 1}` })),
  );
}

export function eventsOf({ uses }: Path): Record<string, "hit" | "miss"> {
  const looked = uses.filter((use) => use.looked);
  return Object.fromEntries(looked.map((use) => [use.buffer.name, use.found ? "hit" : "miss"]));
}

export const describe = (situation: Situation): SituationDescription => ({
  id: situation.id,
  op: situation.op,
  guards: situation.guards.flatMap((guard) => guard.text ?? []),
  events: eventsOf(situation),
  exception: situation.exception ?? null,
  marks: situation.marks,
});

/** Such as `TLB hit, L1 miss (Global)` or `TLB miss, Refill`. */
export function outline(situation: Situation): string {
  const events = Object.entries(eventsOf(situation)).map((event) => event.join(" "));
  const outcome = [...events, situation.exception ?? []].flat().join(", ") || "no lookups";
  return situation.marks.length > 0 ? `${outcome} (${situation.marks.join(", ")})` : outcome;
}

/** Groups situations that do the same to the same buffers and end alike. */
export function classesOf(situations: readonly Situation[]): Situation[][] {
  const classes = new Map<string, Situation[]>();
  for (const situation of situations) {
    const uses = situation.uses.map((u) => [u.buffer.name, u.found, u.looked, u.effect]);
    const key = JSON.stringify([situation.op, situation.exception, !situation.pa, uses]);
    if (!classes.get(key)?.push(situation)) classes.set(key, [situation]);
  }
  return [...classes.values()];
}
