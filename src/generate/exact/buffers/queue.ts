// LRU and FIFO, by usefulness functions and by eviction ranges. Both keep a set as a queue: a line
// joins at the front when it is filled, and under LRU again whenever it is hit.
import { all, any, FALSE, not, TRUE } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { View } from "./beginning.js";
import { countBelow, meet, remembered, times } from "./logic.js";
import type { Orders } from "./orders.js";
import type { Trace } from "./trace.js";

/** Says when a touch puts its line at the front, and what that does to the lines of later ones. */
export class Queue {
  readonly joins: readonly Expr[];
  /** Whether no touch from `t` up to `j` puts the line of `j` at the front. */
  readonly waits: (t: number, j: number) => Expr;
  /** Whether touch `t` puts a line at the front for the first time since that of `j` was there. */
  readonly overtakes: (t: number, j: number) => Expr;

  constructor(trace: Trace, { family }: Orders) {
    const joins = (this.joins = family === "LRU" ? trace.uses : trace.fills);
    this.waits = remembered((t, j) =>
      t === j ? TRUE : all([not(all([joins[t], trace.sameLine(t, j)])), this.waits(t + 1, j)]),
    );
    this.overtakes = remembered((t, j) => {
      // A fill always moves the line back; a hit does not if its own line is in front already.
      const inFront = times(family === "LRU" ? t : 0, (s) =>
        all([joins[s], trace.sameLine(s, t), this.waits(s, j)]),
      );
      const isNew = any([not(trace.found[t]), not(any(inFront))]);
      return all([joins[t], trace.sameSet(t, j), this.waits(t, j), isNew]);
    });
  }
}

/** A line is present until as many useful accesses have moved it back as there were places left. */
export function queueByUsefulness(trace: Trace, orders: Orders, views: readonly View[]): Expr[][] {
  const queue = new Queue(trace, orders);
  const startsAhead = (t: number, j: number): Expr =>
    any(views[t].line.map((bit, p) => all([bit, any(views[j].line.slice(p + 1))])));
  return times(trace.length, (j) => {
    const untouched = queue.waits(0, j);
    const fewer = countBelow(
      times(j, (t) =>
        all([queue.overtakes(t, j), not(all([untouched, trace.found[t], startsAhead(t, j)]))]),
      ),
    );
    const fromStart = any(views[j].line.map((bit, p) => all([bit, fewer(orders.ways - p)])));
    const present = any([all([untouched, fromStart]), all([not(untouched), fewer(orders.ways)])]);
    return trace.finds(j, present);
  });
}

/**
 * A range opens when a line comes to the front, or is open for each place at the start. A fill
 * evicts the line whose range is the oldest still open in its set: every other line there has come
 * to the front within that range. A line is present while it has an open range.
 */
export function queueByRanges(trace: Trace, orders: Orders, views: readonly View[]): Expr[][] {
  const { joins } = new Queue(trace, orders);
  const renews = (t: number): Expr => (orders.family === "LRU" ? trace.hits[t] : FALSE);
  // For each touch, which of the ranges from the start are open in its set.
  const fromStart = times(trace.length, () => times(orders.ways, () => TRUE));
  const open: Expr[] = [];
  return times(trace.length, (t) => {
    const own = times(t, (s) => all([open[s], trace.sameLine(s, t)]));
    const constraints = trace.finds(t, any([meet(views[t].line, fromStart[t]), ...own]));
    let isOldest = trace.fills[t];
    const closes = (isOpen: Expr, isOwn: Expr): Expr => {
      const evicted = all([isOldest, isOpen]);
      isOldest = all([isOldest, not(isOpen)]);
      return any([evicted, all([renews(t), isOwn])]);
    };
    for (let p = orders.ways - 1; p >= 0; p--) {
      const closed = closes(fromStart[t][p], views[t].line[p]);
      for (let j = t + 1; j < trace.length; j++) {
        fromStart[j][p] = all([fromStart[j][p], not(all([trace.sameSet(t, j), closed]))]);
      }
    }
    for (let s = 0; s < t; s++) {
      open[s] = all([open[s], not(closes(all([open[s], trace.sameSet(s, t)]), own[s]))]);
    }
    open.push(joins[t]);
    return constraints;
  });
}
