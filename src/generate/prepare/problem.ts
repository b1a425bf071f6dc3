// A small model of the sets that a case uses, in which its preparation is planned.
import { conflictOf, type Demand, type Placement } from "../../coverage/conflicts.js";
import { fill, FILLER } from "../../coverage/witness.js";
import type { OrderedSet, Policy } from "../../machine/policy.js";

/** A place whose line is whatever the cache held when the program started. */
export const UNKNOWN = -3;

/** In a line's `sets`: at this level it falls in a set that is not modelled. */
export const ELSEWHERE = -1;

/** If not `exact`, the slots are just the lines sure to be present, the most recent first. */
export interface SetState extends OrderedSet<number> {
  exact: boolean;
}

/** By level, the number of its modelled set and its number within the problem. */
export interface Line {
  readonly sets: readonly number[];
  readonly ids: readonly number[];
}

export interface Step {
  readonly line: Line;
  /** By level. Without them the step is a load of which nothing is claimed. */
  readonly demands?: readonly (Demand | null)[];
}

/** What many cases have in common. A plan depends on this and on the state of each set. */
export interface Problem {
  /** The level of each modelled set, in rising order. */
  readonly levels: readonly number[];
  /** The lines that preparation may load. */
  readonly lines: readonly Line[];
  /** The `sets` of each sort of filler that preparation may load. */
  readonly fillers: readonly (readonly number[])[];
  /** The accesses under test. */
  readonly steps: readonly Step[];
}

export type Move =
  | { readonly kind: "line" | "filler"; readonly index: number }
  /** Uses again a filler that the first level holds. */
  | { readonly kind: "again"; readonly set: number; readonly position: number };

export const unknownSet = (policy: Policy): SetState => ({
  slots: new Array<number>(policy.keeps).fill(UNKNOWN),
  marks: 0n,
  exact: false,
});

export const exactly = ({ slots, marks }: OrderedSet<number>): SetState => ({
  slots,
  marks,
  exact: true,
});

export const copyState = ({ slots, marks, exact }: SetState): SetState => ({
  slots: slots.slice(),
  marks,
  exact,
});

/** Adds to `key` small numbers that tell a state from the others of its policy. */
export function describeState({ slots, marks, exact }: SetState, key: number[]): void {
  key.push(exact ? 1 : 0);
  for (let i = 0; i < slots.length; i++) key.push(slots[i]);
  for (let rest = marks; rest !== 0n; rest >>= 16n) key.push(Number(rest & 0xffffn));
  key.push(-1);
}

export const fillerIn = (sets: readonly number[]): Line => ({ sets, ids: sets.map(() => FILLER) });

/** -1 if it is absent or a filler. In so short a list, a loop is quicker than `indexOf`. */
function positionOf({ slots }: SetState, id: number): number {
  for (let i = 0; id !== FILLER && i < slots.length; i++) if (slots[i] === id) return i;
  return -1;
}

/** Whether a line is present; undefined if that depends on how the program started. */
export function presence(state: SetState, id: number): boolean | undefined {
  if (positionOf(state, id) >= 0) return true;
  return state.exact ? false : undefined;
}

/** Whether the order of recent use is the whole state. */
export const isRecency = ({ name, ways }: Policy): boolean => name === "LRU" || ways === 1;

/** Touches or brings in a line. Returns the victim, if that is certain. */
export function use(policy: Policy, state: SetState, id: number): number | undefined {
  const position = positionOf(state, id);
  if (state.exact) {
    if (position < 0) return fill(policy, state, id);
    policy.touch(state, position);
    return undefined;
  }
  const { slots } = state;
  for (let i = position < 0 ? slots.length - 1 : position; i > 0; i--) slots[i] = slots[i - 1];
  slots[0] = id;
  state.exact = isRecency(policy) && slots[slots.length - 1] !== UNKNOWN;
  return undefined;
}

/** The demands on one set. */
export function demandsOn({ steps, levels }: Problem, set: number): Demand[] {
  const level = levels[set];
  const own: Demand[] = [];
  for (const { line, demands } of steps) {
    if (line.sets[level] === set && demands?.[level]) own.push(demands[level]);
  }
  return own;
}

const EFFECTS = ["none", "touch", "fill"];
const RELATIONS = ["IndexNotEqual", "TagReplaced", "TagNotReplaced"];

/** Adds to `key` all that decides the demands of placements, and which share a set or a line. */
export function describe(placements: readonly Placement[], key: number[]): void {
  for (let i = 0; i < placements.length; i++) {
    const { found, effect, open } = placements[i];
    key.push(found === undefined ? 0 : found ? 1 : 2, EFFECTS.indexOf(effect), open ? 1 : 0);
    for (let j = 0; j < i; j++)
      key.push(1 + RELATIONS.indexOf(conflictOf(placements[j], placements[i])));
  }
}
