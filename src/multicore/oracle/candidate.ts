// One way in which a cache line may stand after some of its events.
import type { Cell, Content, Operation, Version } from "./window.js";

/** A miss or an eviction whose snoops have begun. Sets of clients are masks of their slots. */
export interface Transaction {
  /** None for an eviction. */
  readonly op: Operation | undefined;
  readonly message: number;
  /** The state that the requester moves from, and the others' states at the start. */
  readonly from: number;
  readonly others: number;
  readonly snooped: bigint;
  readonly answered: bigint;
  /** The states in which those who answered had held the line. */
  readonly found: number;
}

export interface Candidate {
  /** The clients' queues in one list: requests that have not taken effect, oldest first. */
  readonly waiting: readonly Operation[];
  /** Those of them that may also have taken effect already, leaving no mark. */
  readonly spent: readonly Operation[];
  /** By cell; zero where there is nothing. */
  readonly memory: readonly (Content | undefined)[];
  /** By slot; absent where there is nothing. */
  readonly states: readonly (number | undefined)[];
  /** By slot, the state in which the directory may still count a client that has no copy. */
  readonly ghosts: readonly (number | undefined)[];
  readonly transaction: Transaction | undefined;
  /** The shared cache may hold the line. */
  readonly cached: boolean;
}

export const INITIAL: Candidate = {
  waiting: [],
  spent: [],
  memory: [],
  states: [],
  ghosts: [],
  transaction: undefined,
  cached: false,
};

/** The content of a cell about which nothing is known. */
export const ANYTHING: Content = [];

export const contentOf = (candidate: Candidate, cell: Cell): Content =>
  candidate.memory[cell.index] ?? cell.zero;

export function mayHold(candidate: Candidate, version: Version): boolean {
  const content = contentOf(candidate, version.cell);
  return content === ANYTHING || content.includes(version);
}

export const holds = (candidate: Candidate, versions: readonly Version[]): boolean =>
  versions.every((version) => contentOf(candidate, version.cell) === version.alone);

export function written(candidate: Candidate, versions: readonly Version[]): Candidate {
  if (holds(candidate, versions)) return candidate;
  const memory = candidate.memory.slice();
  for (const { cell, alone } of versions) memory[cell.index] = alone;
  return { ...candidate, memory };
}

/** The candidate once these values have been seen in it, if they can be. */
export function observed(
  candidate: Candidate,
  versions: readonly Version[],
): Candidate | undefined {
  return versions.every((v) => mayHold(candidate, v)) ? written(candidate, versions) : undefined;
}

export function finished(candidate: Candidate, op: Operation): Candidate {
  const { waiting, spent } = candidate;
  const other = (one: Operation): boolean => one !== op;
  return {
    ...candidate,
    waiting: waiting.length === 1 ? INITIAL.waiting : waiting.filter(other),
    spent: spent.includes(op) ? spent.filter(other) : spent,
  };
}

let stamp = 0;

/** The operation at the head of each client's queue. */
export function heads({ waiting }: Candidate): readonly Operation[] {
  if (waiting.length < 2) return waiting;
  stamp++;
  return waiting.filter(({ client }) => client.stamp !== stamp && (client.stamp = stamp));
}

function keyOf(
  { waiting, memory, states, ghosts, transaction: t, cached }: Candidate,
  loads: boolean,
): string {
  let key = cached ? "c" : "";
  for (const op of waiting) if (loads || !op.loads) key += `${op.requested},`;
  for (let i = 0; i < memory.length; i++) {
    const content = memory[i];
    if (!content || content === content[0]?.cell.zero) continue;
    key += "m";
    if (content === ANYTHING) key += `?${i}`;
    for (const { id } of content) key += `${id},`;
  }
  for (let i = 0; i < states.length; i++) if (states[i]) key += `s${i}:${states[i]}`;
  for (let i = 0; i < ghosts.length; i++) if (ghosts[i]) key += `g${i}:${ghosts[i]}`;
  if (!t) return key;
  return `${key}t${[t.op?.requested, t.message, t.from, t.others, t.snooped, t.answered, t.found]}`;
}

function isSublist(few: readonly Operation[], many: readonly Operation[]): boolean {
  let matched = 0;
  for (const op of many) if (op === few[matched]) matched++;
  return matched === few.length;
}

/** Of two candidates with one key, whether `a` can do all that `b` can. */
const dominates = (a: Candidate, b: Candidate): boolean =>
  a.spent.length >= b.spent.length &&
  isSublist(a.waiting, b.waiting) &&
  b.spent.every((op) => a.spent.includes(op));

/** Candidates of which none can do all that another can. */
export class CandidateSet {
  private readonly groups = new Map<string, Candidate[]>();

  /** Unless loads change states, a candidate is only the better for having finished one. */
  constructor(private readonly loadsMatter: boolean) {}

  covers(candidate: Candidate): boolean {
    const group = this.groups.get(keyOf(candidate, this.loadsMatter));
    return group?.some((known) => dominates(known, candidate)) ?? false;
  }

  /** Says whether it added anything. */
  add(candidate: Candidate): boolean {
    const key = keyOf(candidate, this.loadsMatter);
    const group = this.groups.get(key) ?? [];
    if (group.some((known) => dominates(known, candidate))) return false;
    this.groups.set(key, [...group.filter((known) => !dominates(candidate, known)), candidate]);
    return true;
  }

  toArray(): Candidate[] {
    return [...this.groups.values()].flat();
  }
}
