// Small tools for writing conditions.
import { all, any, binary, compare, constant, not, resize, TRUE } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";

export type ValueOf = (term: Expr) => bigint;

export const times = <T>(length: number, make: (i: number) => T): T[] =>
  Array.from({ length }, (_, i) => make(i));

/** Whether two rows of bits have a one in common. */
export const meet = (a: readonly Expr[], b: readonly Expr[]): Expr =>
  any(a.map((bit, p) => all([bit, b[p]])));

/** Two implications, which suit the solver's fast path better than an equality of bits. */
export const agreeIf = (condition: Expr, a: Expr, b: Expr): Expr[] => [
  any([not(condition), not(a), b]),
  any([not(condition), a, not(b)]),
];

/** How many bits it takes to hold every number up to `most`. */
export const widthFor = (most: number): number => most.toString(2).length;

/** Calls `make` once for each pair of numbers. */
export function remembered<T>(make: (i: number, j: number) => T): (i: number, j: number) => T {
  const made: T[][] = [];
  return (i, j) => ((made[i] ??= [])[j] ??= make(i, j));
}

/** Adds up bits, and gives a function that says whether the sum is below a bound. */
export function countBelow(bits: readonly Expr[]): (bound: number) => Expr {
  const width = widthFor(bits.length);
  const sum = bits.reduce((sum, bit) => binary("add", sum, resize(bit, width)), constant(0, width));
  return (bound) => (bound > bits.length ? TRUE : compare("ult", sum, constant(bound, width)));
}
