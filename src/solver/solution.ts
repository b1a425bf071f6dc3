import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";

export type Verdict = "sat" | "unsat" | "unknown";

export type Solution =
  | { verdict: "sat"; valueOf(name: string, width: number): bigint }
  | { verdict: "unsat" | "unknown" };

/** A part of a problem that is solved after the parts before it, and goes back on none of them. */
export interface Stage {
  readonly constraints: readonly Expr[];
  readonly preferences: readonly Expr[];
}

/** A solution that lasts only until the solver's next query, and so costs far less. */
export interface Draft {
  valueOf(term: Expr): bigint;
  holds(condition: Expr): boolean;
  /** True only if it holds, but far quicker: it knows the preferences that the search has kept. */
  keeps(preference: Expr): boolean;
}

/** Spreads each bit of a word over all of them. */
function mixed(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return (word ^ (word >>> 16)) >>> 0;
}

/** Random values that depend on the name alone, whenever and however widely they are asked for. */
export function freeValues(random: Random): (name: string, width: number) => bigint {
  const [seed, salt] = [random.uint32(), random.uint32()];
  return (name, width) => {
    let key = seed;
    for (let i = 0; i < name.length; i++) key = mixed(key ^ name.charCodeAt(i));
    let value = 0n;
    for (let lo = 0; lo < width; lo += 32) {
      value |= BigInt(mixed(key ^ mixed(salt + lo))) << BigInt(lo);
    }
    return BigInt.asUintN(width, value);
  };
}
