// What `NAME.json` says of a program for several cores.
import type { CaseClaim, Program } from "../../generate/program.js";
import type { CoreOp } from "../../ir/protocol.js";

/** What one status stands for: a run of one core's checks, or else all of its waits. */
export interface CoreCase extends CaseClaim {
  readonly core: number;
  readonly kind: "checks" | "waits";
}

export const isCoreCase = (claim: CaseClaim): claim is CoreCase => "core" in claim;

export interface StepClaim {
  /** An ELF symbol on the accessing instruction, or on an evict's call. */
  readonly label: string;
  /** Its line in the printed tour, from 1; null if it only leads to where the program takes over. */
  readonly step: number | null;
  readonly op: CoreOp;
  readonly core: number;
  /** What is stored, or must be loaded. */
  readonly value?: string;
  /** Each core's state of the line afterwards, with spaces between them. */
  readonly state: string;
}

/** The fields beside `cases`. */
export interface CoreClaims {
  readonly cores: number;
  readonly protocol?: string;
  /** The physical address that a tour loads and stores. */
  readonly line?: string;
  readonly steps?: readonly StepClaim[];
}

export interface CoreProgram extends Program {
  readonly cases: readonly CoreCase[];
  readonly claims: CoreClaims;
}
