// A small model of the sets that a case uses, in which its preparation is planned.
import { keyOfDemand, type Demand } from "../../coverage/conflicts.js";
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

export interface Problem {
  readonly sets: readonly { readonly level: number; readonly start: SetState }[];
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

export const copyState = ({ slots, marks, exact }: SetState): SetState => ({
  slots: slots.slice(),
  marks,
  exact,
});

export const keyOfState = ({ slots, marks, exact }: SetState): string =>
  `${slots.join()}${exact ? "=" : "?"}${marks}`;

export const fillerIn = (sets: readonly number[]): Line => ({ sets, ids: sets.map(() => FILLER) });

/** Whether a line is present; undefined if that depends on how the program started. */
export function presence(state: SetState, id: number): boolean | undefined {
  if (id !== FILLER && state.slots.includes(id)) return true;
  return state.exact ? false : undefined;
}

/** Touches or brings in a line. Returns the victim, if that is certain. */
export function use(policy: Policy, state: SetState, id: number): number | undefined {
  const position = id === FILLER ? -1 : state.slots.indexOf(id);
  if (state.exact) {
    if (position < 0) return fill(policy, state, id);
    policy.touch(state, position);
    return undefined;
  }
  state.slots.splice(position, 1);
  state.slots.unshift(id);
  // Only under LRU is the order of recent use the whole state.
  state.exact = (policy.name === "LRU" || policy.ways === 1) && !state.slots.includes(UNKNOWN);
  return undefined;
}

/** Whether a set is sure to meet a demand. Changes `state`. */
export function meets(policy: Policy, state: SetState, demand: Demand): boolean {
  const { line, found, effect, evicts, spares } = demand;
  const present = presence(state, line);
  if (found !== undefined && present !== found) return false;
  if (effect === "none") return true;
  const victim = use(policy, state, line);
  if (present === undefined) return evicts.length + spares.length === 0;
  return evicts.every((id) => id === victim) && !spares.some((id) => id === victim);
}

/** The demands on one set. */
export const demandsOn = ({ steps, sets }: Problem, set: number): Demand[] =>
  steps.flatMap(({ line, demands }) => {
    const { level } = sets[set];
    return (line.sets[level] === set && demands?.[level]) || [];
  });

const keyOfLine = ({ sets, ids }: Line): string => `${sets.join()}:${ids.join()}`;

/** Equal for problems that have the same plan. */
export function keyOfProblem({ sets, lines, fillers, steps }: Problem): string {
  const parts: string[] = [];
  for (const { level, start } of sets) parts.push(`S${level}:${keyOfState(start)}`);
  for (const line of lines) parts.push(`L${keyOfLine(line)}`);
  for (const filler of fillers) parts.push(`F${filler.join()}`);
  for (const { line, demands } of steps) {
    parts.push(
      `A${keyOfLine(line)}:${demands?.map((demand) => demand && keyOfDemand(demand)).join()}`,
    );
  }
  return parts.join(";");
}
