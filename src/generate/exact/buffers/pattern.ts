// All that a buffer sees of a solution, and the conditions that say it again.
import { all, any, not, TRUE } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { ValueOf } from "./logic.js";
import type { KnownSet } from "./theory.js";
import type { Trace } from "./trace.js";

/** Touches with equal numbers share a set or a line. */
export interface Visit {
  readonly set: number;
  readonly line: number;
  readonly found: boolean;
  readonly uses: boolean;
  /** In a known state, its set and its line's position, if they are there. */
  readonly home?: KnownSet;
  readonly place?: number;
}

/** By touch; nothing for one that is not active. */
export type Pattern = readonly (Visit | undefined)[];

/**
 * `role` is whether a touch happens, in which set, and whether as a use. `place` is where
 * its line is in a known state.
 */
export type Aspect = "role" | "line" | "place" | "found";

export interface Fact {
  readonly touch: number;
  readonly aspect: Aspect;
  readonly term: Expr;
}

const placesOf = ({ lines }: KnownSet): number[] =>
  lines.slots.flatMap((holdsLine, p) => (holdsLine ? [p] : []));

/** Numbers each set and each line by its first touch. */
export function patternOf(trace: Trace, valueOf: ValueOf): Pattern {
  const pattern = new Array<Visit | undefined>(trace.length).fill(undefined);
  for (const touches of trace.sets(valueOf)) {
    const lines: number[] = [];
    const home = trace.known?.find((set) => valueOf(set.has(touches[0])));
    for (const j of touches) {
      const line = lines.find((i) => valueOf(trace.sameLine(i, j))) ?? j;
      if (line === j) lines.push(j);
      const [found, uses] = [trace.found[j], trace.uses[j]].map((term) => valueOf(term) === 1n);
      const place = home && placesOf(home).find((p) => valueOf(home.holds(j, p)));
      pattern[j] = { set: touches[0], line, found, uses, home, place };
    }
  }
  return pattern;
}

const signed = (term: Expr, holds: boolean): Expr => (holds ? term : not(term));

/** Says of each touch in turn which earlier one it is like, or that it is like none of them. */
function grouping(same: (i: number, j: number) => Expr): (touch: number, group: number) => Expr {
  const firsts = new Map<number, number>();
  return (touch, group) => {
    const like = (other: number): Expr => same(Math.min(other, touch), Math.max(other, touch));
    const first = firsts.get(group);
    if (first !== undefined) return like(first);
    const unlike = all([...firsts.values()].map((other) => not(like(other))));
    firsts.set(group, touch);
    return unlike;
  };
}

/** Where a touch stands in a known state: the conditions for its set and for its line. */
function standing(known: readonly KnownSet[], touch: number, { home, place }: Visit): Expr[] {
  if (!home) return [not(any(known.map((set) => set.has(touch)))), TRUE];
  const absent = (): Expr => not(any(placesOf(home).map((p) => home.holds(touch, p))));
  return [home.has(touch), place === undefined ? absent() : home.holds(touch, place)];
}

/** Describes some touches, each by those before it in the list. Lines go unsaid unless `hasLine`. */
export function factsOf(
  trace: Trace,
  pattern: Pattern,
  touches: readonly number[],
  known: readonly KnownSet[] | undefined,
  hasLine: (touch: number) => boolean = () => true,
): Fact[] {
  const inSet = grouping(trace.sameSet);
  const inLine: ReturnType<typeof grouping>[] = [];
  const placed = new Set<string>();
  return touches.flatMap((touch): Fact[] => {
    const visit = pattern[touch];
    if (!visit) return [{ touch, aspect: "role", term: not(trace.active[touch]) }];
    const { set, line, found, uses } = visit;
    const [home, place] = known ? standing(known, touch, visit) : [TRUE, TRUE];
    const role = all([
      trace.active[touch],
      signed(trace.uses[touch], uses),
      inSet(touch, set),
      home,
    ]);
    const facts: Fact[] = [
      { touch, aspect: "role", term: role },
      { touch, aspect: "found", term: signed(trace.found[touch], found) },
    ];
    if (!hasLine(touch)) return facts;
    facts.push({
      touch,
      aspect: "line",
      term: (inLine[set] ??= grouping(trace.sameLine))(touch, line),
    });
    if (!placed.has(`${set} ${line}`)) facts.push({ touch, aspect: "place", term: place });
    placed.add(`${set} ${line}`);
    return facts;
  });
}

/** Whether `touch` falls in the set of `other`, given that both happen. */
export const shareSet = (trace: Trace, touch: number, other: number): Expr =>
  trace.sameSet(Math.min(other, touch), Math.max(other, touch));
