// What an encoding of a replacement policy is given, and what it gives back.
import type { Expr } from "../../../ir/expr.js";
import type { OrderedSet, Policy } from "../../../machine/policy.js";

export const ENCODINGS = ["auto", "ranges", "usefulness", "table"] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** One possible use of a buffer. All its terms are one bit wide. */
export interface Touch {
  /** Whether it happens at all; if not, nothing else about it matters. */
  readonly active: Expr;
  /** Whether its line is present just before. The encoding makes this so. */
  readonly found: Expr;
  /** Whether it counts as a use: it then touches a line that is found, and fills one that is not. */
  readonly uses: Expr;
}

/** One set of a known state. Its slots say only whether each place holds a line. */
export interface KnownSet {
  readonly lines: OrderedSet<boolean>;
  /** Whether the i-th touch falls in this set. */
  has(i: number): Expr;
  /** Whether the i-th touch is to the line at this position; that implies `has(i)`. */
  holds(i: number, position: number): Expr;
}

export interface BufferProblem {
  /** Starts the name of every unknown that the encoding makes. */
  readonly name: string;
  readonly policy: Policy;
  /** In order of time. */
  readonly touches: readonly Touch[];
  /** For i < j. Among active touches both are equivalences, and one line implies one set. */
  sameSet(i: number, j: number): Expr;
  sameLine(i: number, j: number): Expr;
  /** The sets at the start, of which any not listed is empty. If absent, they may hold anything. */
  readonly known?: readonly KnownSet[];
  /**
   * A fully associative buffer behind this one that takes each line that this one evicts, and gives
   * it up again on a hit. `found[i]` matters only where the i-th touch is active and misses here.
   */
  readonly victims?: {
    readonly policy: Policy;
    readonly found: readonly Expr[];
    /** If absent, it is empty when the sets are known, and may hold anything when they are not. */
    readonly known?: KnownSet;
  };
}

/** In a set at the start: a line that no touch uses, or no line. Others are numbered by a touch. */
export type Occupant = number | "other" | "free";

export interface StartingSet {
  /** A touch that falls in it. */
  readonly touch: number;
  readonly lines: OrderedSet<Occupant>;
}

export interface Encoded {
  readonly constraints: readonly Expr[];
  /**
   * An encoding may leave constraints out until a solution breaks them. These hold of every true
   * solution, and this one breaks at least one of them; there are none if it is a true one.
   */
  lemmas(valueOf: (term: Expr) => bigint): readonly Expr[];
  /**
   * After `lemmas` gave some: preferences for the next `Solver.solve`, which lead to a true
   * solution. No verdict depends on them, but long problems take far longer without.
   */
  preferences?(): readonly Expr[];
  /** For a true solution without `known`: a start, for each set in use, from which it comes about. */
  start(valueOf: (term: Expr) => bigint): {
    readonly sets: readonly StartingSet[];
    readonly victims?: OrderedSet<Occupant>;
  };
}

export type Encoder = (problem: BufferProblem) => Encoded;
