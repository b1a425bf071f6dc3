// The paths of the MMU's `fetch`, in a form that the generator solves as it does loads.
import { exploreFetch, VA } from "../../../coverage/explore.js";
import type { Path } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import { not, slice, variable } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { MmuBuffer } from "../../../ir/mmu.js";
import { is } from "../../conditions.js";
import { inside } from "../../regions.js";
import type { Subject } from "../../subject.js";

/** A program being written may have this much room, which the model takes for its image. */
const LEAST_LISTING_BYTES = 0x10000n;

const FETCH_ID = /^f\d+$/;

export const isFetch = ({ id }: Situation): boolean => FETCH_ID.test(id);

export const misses = ({ uses }: Situation, tlb: MmuBuffer | undefined): boolean =>
  uses.some(({ buffer, found }) => buffer === tlb && found === false);

export const fills = (situation: Situation, tlb: MmuBuffer | undefined): boolean =>
  misses(situation, tlb) && situation.uses.some((u) => u.buffer === tlb && u.effect === "fill");

/** The paths with the ids `f1`, `f2`, …. Those that need memory which the platform lacks are left out. */
export function fetchSituations(subject: Subject, room: number): Situation[] {
  const { target, solver, regions, roles, model } = subject;
  const { reset, budget } = target.platform;
  const va = variable(VA, target.mmu.address.value.width);
  const last = reset + 2n * budget + LEAST_LISTING_BYTES;
  const offProgram = not(inside(va, [{ first: reset, last }]));
  const aligned = is(slice(va, 0, Math.log2(room)), 0);
  const paths = exploreFetch(target.mmu, model.instructionSizes()[0], solver, ["fetch", "bounds"]);
  const situations = paths.flatMap(({ pa, route, ...path }) => {
    const possible = (tests: Expr[]): boolean =>
      solver.check([...path.guards.map(({ test }) => test), ...tests]) !== "unsat";
    const bypasses = route === "direct" && roles.caches.length > 0;
    const needs = [
      offProgram,
      ...(pa ? [inside(pa, regions[bypasses ? "uncached" : "cached"])] : []),
    ];
    if (possible([...needs, aligned])) needs.push(aligned);
    else if (!path.exception || !possible(needs)) return [];
    // Without a `pa` it meets no other access in memory, and no data is put where it arrives.
    const guards = [...path.guards, ...needs.map((test) => ({ test }))];
    return { ...path, guards, intended: pa ?? path.intended };
  });
  // Every way to memory could lead outside it too, and one for each depth of walk will do.
  const keyOf = ({ marks, walks }: Path): string => `${marks.at(-1)} ${walks.length}`;
  const outside = new Map(situations.filter(({ hole }) => hole).map((s) => [keyOf(s), s]));
  return situations
    .filter((path) => !path.hole || outside.get(keyOf(path)) === path)
    .map((path, i) => ({ ...path, id: `f${i + 1}` }));
}

/** Such as `fetch` or `read with PageFault`. */
export function endingOf(situation: Situation): string {
  const what = isFetch(situation) ? "fetch" : situation.op;
  return situation.exception ? `${what} with ${situation.exception}` : what;
}

/** With a fault's last mark, which is mostly its cause. */
export function outcomeOf(situation: Situation): string {
  const cause = situation.exception && situation.marks.at(-1);
  return cause ? `${endingOf(situation)} (${cause})` : endingOf(situation);
}

export function byOutcome(situations: readonly Situation[]): Map<string, Situation[]> {
  const groups = new Map<string, Situation[]>();
  for (const situation of situations) {
    const outcome = outcomeOf(situation);
    if (!groups.get(outcome)?.push(situation)) groups.set(outcome, [situation]);
  }
  return groups;
}
