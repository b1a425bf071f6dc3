// The names by which a template asks for a path.
import { NORMAL } from "../../coverage/actions/situations.js";
import { eventsOf, type Situation } from "../../coverage/situations.js";
import { Refused } from "./errors.js";
import type { Instruction } from "./steps.js";

/** The id comes last. */
export function namesOf(situation: Situation): string[] {
  const events = Object.entries(eventsOf(situation)).map(
    ([buffer, event]) => buffer.toLowerCase() + (event === "hit" ? "Hit" : "Miss"),
  );
  return [situation.exception ?? NORMAL, ...events, ...situation.marks, situation.id];
}

/** The paths that have all of an instruction's names; those that trap only if no others do. */
export function matching<Path extends { readonly exception?: string }>(
  { op, situations }: Instruction,
  paths: readonly Path[],
  names: (path: Path) => readonly string[],
): Path[] {
  const found = paths.filter((path) => situations.every((name) => names(path).includes(name)));
  if (found.length === 0)
    throw new Refused("infeasible", `no path of ${op.name} is ${situations.join(" and ")}`);
  const calm = found.filter(({ exception }) => !exception);
  return calm.length > 0 ? calm : found;
}
