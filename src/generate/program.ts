// What the generator hands to the writers.
import type { Conflict, Dependency } from "../coverage/conflicts.js";

export type Item = { readonly address: bigint } & (
  | { readonly kind: "instruction"; readonly text: string; readonly size: number }
  /** A label that is not a `symbol` stays out of the ELF file. */
  | { readonly kind: "label"; readonly name: string; readonly symbol: boolean }
  | { readonly kind: "comment"; readonly text: string; readonly heading: boolean }
  | { readonly kind: "padding" | "data"; readonly size: number }
);

export type { Conflict, Dependency };

/** Addresses and values in claims are hexadecimal, with `0x`. */
export interface AccessClaim {
  readonly label: string;
  readonly op: "read" | "write";
  readonly size: number;
  readonly va: string;
  readonly pa: string | null;
  readonly situation: string;
  readonly events: Readonly<Record<string, "hit" | "miss">>;
  /** Buffers whose lookups depend on the start. `situation` is then the path from empty ones. */
  readonly unclaimed?: readonly string[];
  readonly exception: string | null;
  /** The two parts of an access that crosses a line or a page. */
  readonly halves?: readonly Omit<AccessClaim, "label" | "op">[];
  /** The operation of an atomic instruction, as its pattern names it. */
  readonly atomic?: string;
  /** Set for a conditional store that must write nothing. */
  readonly fails?: true;
}

/** An instruction fetch under test. Its `label` is on the code that jumps to `va`. */
export interface FetchClaim extends Omit<AccessClaim, "op" | "size"> {
  /** By buffer, its conflict with the fetch before it. */
  readonly conflicts: Readonly<Record<string, Conflict>>;
}

/** A comparison in the program, whose code runs from `at` up to, but not including, `end`. */
export interface CheckClaim {
  readonly at: string;
  readonly end: string;
  /** The access that it concerns, if just one. */
  readonly access: number | null;
  readonly what: string;
  /** The compared register's number. */
  readonly register: number;
  readonly expected: string;
}

/** The one instruction that a case of `--ops` tests. */
export interface InstructionClaim {
  readonly label: string;
  readonly op: string;
  readonly text: string;
  readonly situation: string;
  readonly marks: readonly string[];
  readonly exception: string | null;
  /** What each register that it reads holds, by name. */
  readonly operands: Readonly<Record<string, string>>;
}

export interface CaseClaim {
  readonly id: string;
  /** What the program reports if this case fails: from 2 up. */
  readonly status: number;
  /** In a case of `--with`, its feature, and the situations of that feature that it covers. */
  readonly feature?: string;
  readonly covers?: readonly string[];
  readonly instruction?: InstructionClaim;
  /** In a case from the template API, those that were asked for a situation, as they first run. */
  readonly instructions?: readonly InstructionClaim[];
  readonly accesses: readonly AccessClaim[];
  readonly dependencies: readonly Dependency[];
  readonly fetches?: readonly FetchClaim[];
  readonly checks: readonly CheckClaim[];
}

export interface Program {
  /** The link address. */
  readonly base: bigint;
  readonly bytes: Uint8Array;
  /** In address order; together they cover `bytes`. A generated program makes them when first read. */
  readonly items: readonly Item[];
  readonly cases: readonly CaseClaim[];
}
