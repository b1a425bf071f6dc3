// A coherence protocol: what one core's copy of a line does, and how the other copies react.
import type { Span } from "./span.js";

export const CORE_OPS = ["load", "store", "evict"] as const;
export type CoreOp = (typeof CORE_OPS)[number];

/** States are numbered, and this one is a line that the core does not hold. */
export const ABSENT = 0;

/** A set of states is a bit mask, and each rule is tabulated for every such set. */
export const MAX_STATES = 12;

export interface LineState {
  readonly name: string;
  /** The core may store without asking, so nobody else may hold the line. */
  readonly writable: boolean;
  /** The copy may be newer than the next level's, so it must not be dropped silently. */
  readonly dirty: boolean;
  readonly span: Span;
}

/** What a core's own operation does. */
export interface Move {
  readonly to: number;
  /** The message that every other holder reacts to; without one, no other copy changes. */
  readonly sends?: number;
  readonly span: Span;
}

/** What a holder does on another core's message. */
export interface Reaction {
  readonly to: number;
  readonly span: Span;
}

export interface Message {
  readonly name: string;
  /** By state. `ABSENT` has none, and stays as it is. */
  readonly reactions: readonly (Reaction | undefined)[];
}

export interface Protocol {
  readonly name: string;
  readonly states: readonly LineState[];
  readonly messages: readonly Message[];
  /**
   * By operation, the core's own state, and then the set of states in which other cores hold the
   * line: bit `s - 1` stands for state `s`. There is no move for an evict of `ABSENT`, for a store in
   * a protocol without stores, or in a global state that cannot be reached.
   */
  readonly moves: Readonly<Record<CoreOp, readonly (readonly (Move | undefined)[])[]>>;
  readonly span: Span;
}
