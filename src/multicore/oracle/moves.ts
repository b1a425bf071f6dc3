// Questions about a protocol's tables.
import { ABSENT, type CoreOp, type Move, type Protocol } from "../../ir/protocol.js";
import type { Candidate } from "./candidate.js";
import { RECALL } from "./events.js";

export const maskOf = (state: number): number => (state === ABSENT ? 0 : 1 << (state - 1));

/** The set of states in which the clients other than `slot` hold the line. */
export function othersOf(states: Candidate["states"], slot: number): number {
  let mask = 0;
  for (let i = 0; i < states.length; i++) if (i !== slot) mask |= maskOf(states[i] ?? ABSENT);
  return mask;
}

/** Every subset of a mask, the empty one first. */
export function subsetsOf(mask: number): number[] {
  const subsets = [0];
  for (let rest = -mask & mask; rest > 0; rest = (rest - mask) & mask) subsets.push(rest);
  return subsets;
}

export class Moves {
  /**
   * A store leaves no other copy, and where a load can join a state without a snoop, it can whenever
   * that state is held. Then the order of sharers' comings and goings seldom matters.
   */
  readonly isRegular: boolean;

  constructor(readonly protocol: Protocol) {
    const { moves, states } = protocol;
    const invalidates = moves.store.every((row) =>
      row.every(
        (move, others) =>
          !move ||
          states.every((_, s) => !(others & maskOf(s)) || this.reaction(move.sends, s) === ABSENT),
      ),
    );
    const steady = states.every((_, state) => {
      const joins = moves.load[ABSENT].flatMap((move, others) =>
        move && others & maskOf(state) ? [move.to === state && this.isQuiet(move, others)] : [],
      );
      return joins.every((joined) => joined === joins[0]);
    });
    const plain = (op: CoreOp, to: (from: number) => number): boolean =>
      moves[op].every(
        (row, from) =>
          from === ABSENT ||
          row.every((move) => !move || (move.to === to(from) && move.sends === undefined)),
      );
    this.isRegular =
      invalidates && steady && plain("load", (from) => from) && plain("evict", () => ABSENT);
  }

  of(op: CoreOp, from: number, others: number): Move | undefined {
    return this.protocol.moves[op][from]?.[others];
  }

  reaction(message: number | undefined, state: number): number {
    if (message === RECALL) return ABSENT;
    if (message === undefined) return state;
    return this.protocol.messages[message].reactions[state]?.to ?? state;
  }

  /** Whether a move changes none of these states, and so needs no snoop. */
  isQuiet({ sends }: Move, others: number): boolean {
    for (let state = 1; others >> (state - 1) > 0; state++) {
      if (others & maskOf(state) && this.reaction(sends, state) !== state) return false;
    }
    return true;
  }

  /** The states in which a copy may be dropped silently. */
  get clean(): number {
    return this.protocol.states.reduce(
      (mask, { dirty }, s) => (dirty ? mask : mask | maskOf(s)),
      0,
    );
  }

  mayBeDropped(state: number): boolean {
    return state !== ABSENT && !this.protocol.states[state].dirty;
  }
}
