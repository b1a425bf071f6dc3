// Says which touch evicts which line in the terms that every encoding has: hits and misses.
import { all, FALSE, not, TRUE, variable } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { BufferProblem, Encoded, Encoder, Touch } from "./theory.js";

/** Whether the touch `by` evicts the line of the touch `of`. */
export interface Eviction {
  readonly by: number;
  readonly of: number;
  readonly happens: boolean;
}

/**
 * A touch evicts a line if that is there just before it and gone just after, so two looks that
 * change nothing are added for each eviction. With any, there can be no known state or victim
 * buffer, and the `start` counts the looks as touches.
 */
export function withEvictions(
  encode: Encoder,
  problem: BufferProblem,
  evictions: readonly Eviction[],
): Encoded {
  if (evictions.length === 0) return encode(problem);
  const touches: Touch[] = [];
  /** For each of them, the problem's touch whose line it is to. */
  const origins: number[] = [];
  const look = ({ of }: Eviction): Expr => {
    const found = variable(`${problem.name}.look${touches.length}`, 1);
    touches.push({ active: problem.touches[of].active, found, uses: FALSE });
    origins.push(of);
    return found;
  };
  const facts = problem.touches.flatMap((touch, t) => {
    const own = evictions.filter(({ by }) => by === t);
    const before = own.map(look);
    touches.push(touch);
    origins.push(t);
    return own.map((eviction, k) => {
      const evicted = all([before[k], not(look(eviction))]);
      return eviction.happens ? evicted : not(evicted);
    });
  });
  const inherited =
    (same: BufferProblem["sameSet"]) =>
    (i: number, j: number): Expr => {
      const [a, b] = [origins[i], origins[j]];
      return a === b ? TRUE : same(Math.min(a, b), Math.max(a, b));
    };
  const [sameSet, sameLine] = [problem.sameSet, problem.sameLine].map(inherited);
  const encoded = encode({ ...problem, touches, sameSet, sameLine });
  return {
    constraints: [...facts, ...encoded.constraints],
    lemmas: (valueOf) => encoded.lemmas(valueOf),
    preferences: () => encoded.preferences?.() ?? [],
    start: (valueOf) => encoded.start(valueOf),
  };
}
