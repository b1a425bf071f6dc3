// TREE_PLRU, by usefulness functions and by eviction ranges. Each touch has a way, and ways are
// numbered by their positions at the start. A node on the branch to a way is black if it leads the
// search for a victim towards that way, so a way's number is also its branch's first colouring.
import {
  all,
  any,
  concat,
  constant,
  differ,
  equal,
  FALSE,
  implies,
  ite,
  not,
  slice,
  variable,
} from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { View } from "./beginning.js";
import { countBelow, times } from "./logic.js";
import type { Orders } from "./orders.js";
import type { Trace } from "./trace.js";

/** How an earlier touch bears on the branch of a later one's way. Level 0 is next to the leaves. */
interface Crossing {
  /** Whether it is a use that passes through the node at each level. */
  readonly passes: readonly Expr[];
  /** Whether it leaves the branch there, and so makes the node black. */
  readonly leaves: readonly Expr[];
}

/** Whether a branch is all black after these crossings, from its first colouring. */
export type Blackness = (first: readonly Expr[], crossings: readonly Crossing[]) => Expr;

/** An access is useful if it blackens a node that none after it passes. Every node needs one. */
export const blackByUsefulness: Blackness = (first, crossings) => {
  const lasts = (level: number, from: number): Expr =>
    not(any(crossings.slice(from).map(({ passes }) => passes[level])));
  const useful = [
    ...first.map((black, level) => all([black, lasts(level, 0)])),
    ...crossings.map(({ leaves }, t) =>
      any(leaves.map((black, level) => all([black, lasts(level, t + 1)]))),
    ),
  ];
  return not(countBelow(useful)(first.length));
};

/** A range runs from the start, or from a use of the way, which whitens all of its branch. */
export const blackByRanges: Blackness = (first, crossings) => {
  const ownWay = crossings.map(({ passes, leaves }) => all([passes[0], not(leaves[0])]));
  const rangeFrom = (from: number, colours: readonly Expr[]): Expr => {
    for (const { passes, leaves } of crossings.slice(from)) {
      colours = colours.map((black, level) => ite(passes[level], leaves[level], black));
    }
    return all([not(any(ownWay.slice(from))), ...colours]);
  };
  const white = first.map(() => FALSE);
  return any([rangeFrom(0, first), ...ownWay.map((use, t) => all([use, rangeFrom(t + 1, white)]))]);
};

export function byBranches(
  name: string,
  trace: Trace,
  orders: Orders,
  views: readonly View[],
  isBlack: Blackness,
): Expr[][] {
  const depth = Math.log2(orders.ways);
  const ways = times(trace.length, (j) => variable(`${name}.way${j}`, depth));
  const bit = (j: number, level: number): Expr => slice(ways[j], level, 1);
  const above = (j: number, level: number): Expr =>
    concat([constant(0, 1), ...times(depth - 1 - level, (k) => bit(j, depth - 1 - k))]);
  const crossing = (t: number, j: number): Crossing => {
    const passes = times(depth, (level) =>
      all([trace.uses[t], trace.sameSet(t, j), equal(above(t, level), above(j, level))]),
    );
    const leaves = passes.map((p, level) => all([p, differ(bit(t, level), bit(j, level))]));
    return { passes, leaves };
  };

  return times(trace.length, (j) => {
    // The line is present if it came into a way, or started there, and no fill has taken that since.
    const keeps = (way: Expr, from: number): Expr =>
      all(
        times(j - from, (k) => from + k).map((t) =>
          not(all([trace.fills[t], trace.sameSet(t, j), equal(ways[t], way)])),
        ),
      );
    const homes = [
      ...views[j].line.map((came, p) => ({ came, way: constant(p, depth), from: 0 })),
      ...times(j, (t) => ({
        came: all([trace.fills[t], trace.sameLine(t, j)]),
        way: ways[t],
        from: t + 1,
      })),
    ].map(({ came, way, from }) => ({ way, holds: all([came, keeps(way, from)]) }));
    const first = times(depth, (level) => bit(j, level));
    const crossings = times(j, (t) => crossing(t, j));
    return [
      ...trace.finds(j, any(homes.map(({ holds }) => holds))),
      ...homes.map(({ way, holds }) => implies(all([trace.hits[j], holds]), equal(ways[j], way))),
      implies(trace.fills[j], isBlack(first, crossings)),
    ];
  });
}
