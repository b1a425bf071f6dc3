// What `NAME.json` says of a program for several cores.
import type { CaseClaim, Program } from "../../generate/program.js";
import type { Usage } from "../../ir/memory-map.js";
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

export interface FragmentClaim extends Omit<Usage, "attributes"> {
  readonly first: string;
  readonly last: string;
  readonly owner: number;
  readonly attributes: readonly string[];
  readonly coherent: boolean;
}

/** `loads` includes those of the `bypasses`. */
export type AccessCounts = Record<"loads" | "stores" | "bypasses" | "unaligned" | "pauses", number>;

/** The ELF symbols `begin` and `end` enclose a core's accesses of a section, and no others. */
export interface ShareClaim extends AccessCounts {
  readonly core: number;
  readonly begin: string;
  readonly end: string;
}

export interface SectionClaim {
  readonly section: number;
  /** The lines that are flushed before it. */
  readonly flushed: readonly string[];
  readonly cores: readonly ShareClaim[];
  readonly fragments: readonly FragmentClaim[];
}

export interface PageClaim {
  readonly core: number;
  readonly va: string;
  readonly pa: string;
}

/** The fields beside `cases`. */
export interface CoreClaims {
  readonly cores: number;
  readonly protocol?: string;
  /** The physical address that a tour loads and stores. */
  readonly line?: string;
  readonly steps?: readonly StepClaim[];
  /** The rest belong to stress programs. */
  readonly loops?: number;
  readonly lineBytes?: number;
  /** By core, the random bits that chose its device settings. */
  readonly settings?: readonly string[];
  readonly pageBytes?: number;
  readonly pages?: readonly PageClaim[];
  readonly sections?: readonly SectionClaim[];
}

export interface CoreProgram extends Program {
  readonly cases: readonly CoreCase[];
  readonly claims: CoreClaims;
}
