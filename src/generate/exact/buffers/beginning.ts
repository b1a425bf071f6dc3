// The state at the start, as each touch sees it: where its line is, and what else its set is like.
import {
  all,
  any,
  constant,
  differ,
  equal,
  FALSE,
  implies,
  isConstant,
  not,
  slice,
  variable,
} from "../../../ir/build.js";
import { bitsOf } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import { meet, times, type ValueOf, widthFor } from "./logic.js";
import { isQueue, type Orders } from "./orders.js";
import type { KnownSet, Occupant, StartingSet } from "./theory.js";
import type { Trace } from "./trace.js";

/** A touch's set at some time, with one bit for each position in each row. */
export interface View {
  /** Where the touch's line is; all zeros if it is absent. */
  readonly line: readonly Expr[];
  readonly free: readonly Expr[];
  readonly marks: readonly Expr[];
}

export interface Beginning {
  readonly views: readonly View[];
  readonly constraints: readonly Expr[];
  sets(valueOf: ValueOf): StartingSet[];
}

export interface Start {
  readonly name: string;
  readonly orders: Orders;
  readonly known?: readonly KnownSet[];
  /** Whether a free place matters even where the policy takes it for a line like any other. */
  readonly showsFree?: boolean;
}

const tracksFree = ({ orders, showsFree }: Start): boolean =>
  showsFree === true || (orders.freeFirst && !isQueue(orders));

function knownBeginning(trace: Trace, start: Start, known: readonly KnownSet[]): Beginning {
  const { ways } = start.orders;
  const withFree = tracksFree(start);
  const packs = !withFree && isQueue(start.orders);
  const views = times(trace.length, (j): View => {
    const [line, taken, marks] = times(3, () => times(ways, (): Expr[] => []));
    for (const set of known) {
      const has = set.has(j);
      if (isConstant(has, 0n)) continue;
      let packed = 0;
      set.lines.slots.forEach((holdsLine, p) => {
        if (bitsOf(set.lines.marks, p, 1)) marks[p].push(has);
        if (!holdsLine) return;
        line[packs ? packed++ : p].push(set.holds(j, p));
        taken[p].push(has);
      });
    }
    const free = taken.map((sets) => (withFree ? not(any(sets)) : FALSE));
    return { line: line.map(any), free, marks: marks.map(any) };
  });
  return { views, constraints: [], sets: () => [] };
}

function openBeginning(trace: Trace, start: Start): Beginning {
  const { name, orders } = start;
  const { ways } = orders;
  const marked = orders.victim === "first unmarked";
  const unknowns = (what: string, width: number, needed = true): Expr[] =>
    times(trace.length, (j) =>
      needed ? variable(`${name}.${what}${j}`, width) : constant(0, width),
    );
  const rowOf = (bits: Expr): Expr[] => times(ways, (p) => slice(bits, p, 1));
  // A position past the last stands for absence.
  const positions = unknowns("position", widthFor(ways));
  const free = unknowns("free", ways, tracksFree(start));
  const marks = unknowns("marks", ways, marked);
  const views = positions.map((position, j) => ({
    line: times(ways, (p) => equal(position, constant(p, position.width))),
    free: rowOf(free[j]),
    marks: rowOf(marks[j]),
  }));

  const constraints: Expr[] = [];
  views.forEach((view, j) => {
    constraints.push(not(meet(view.line, view.free)));
    // The way used last is marked, and never all of them.
    if (marked) constraints.push(view.marks[ways - 1], not(all(view.marks)));
    const present = any(view.line);
    for (let i = 0; i < j; i++) {
      const both = all([trace.active[i], trace.active[j]]);
      const [set, line] = [trace.sameSet(i, j), trace.sameLine(i, j)];
      constraints.push(
        implies(all([both, line]), equal(positions[i], positions[j])),
        implies(all([both, set, not(line), present]), differ(positions[i], positions[j])),
        implies(all([both, set]), all([equal(free[i], free[j]), equal(marks[i], marks[j])])),
      );
    }
  });

  const sets = (valueOf: ValueOf): StartingSet[] =>
    trace.sets(valueOf).map((touches) => {
      const [touch] = touches;
      const slots = views[touch].free.map(
        (isFree, p): Occupant =>
          touches.find((j) => valueOf(positions[j]) === BigInt(p)) ??
          (valueOf(isFree) ? "free" : "other"),
      );
      return { touch, lines: { slots, marks: valueOf(marks[touch]) } };
    });
  return { views, constraints, sets };
}

export const beginningOf = (trace: Trace, start: Start): Beginning =>
  start.known ? knownBeginning(trace, start, start.known) : openBeginning(trace, start);
