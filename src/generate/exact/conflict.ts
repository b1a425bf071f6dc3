import type { Verdict } from "../../solver/solver.js";

export interface Conflict<T> {
  readonly members: readonly T[];
  /** Whether each member is known to be needed. */
  readonly minimal: boolean;
}

/**
 * Shrinks items that conflict, keeping their order. It drops a run that doubles after each success,
 * so a small conflict takes few questions, and a large one about one for each member.
 */
export function conflictAmong<T>(
  items: readonly T[],
  verdictOf: (kept: readonly T[]) => Verdict,
): Conflict<T> {
  const needed: T[] = [];
  let rest = items;
  let minimal = true;
  for (let run = Math.ceil(items.length / 2); rest.length > 0;) {
    run = Math.min(run, rest.length);
    const verdict = verdictOf([...needed, ...rest.slice(run)]);
    if (verdict === "unsat") [rest, run] = [rest.slice(run), 2 * run];
    else if (run > 1) run >>= 1;
    else {
      needed.push(rest[0]);
      rest = rest.slice(1);
      minimal &&= verdict === "sat";
    }
  }
  return { members: needed, minimal };
}
