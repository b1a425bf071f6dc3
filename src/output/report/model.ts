// A report as plain data: what `--json` prints, and what the text and the page are made from.
import type { Conflict } from "../../coverage/conflicts.js";
import type { GraphNode } from "../../coverage/graph.js";
import type { Operation } from "../../coverage/path.js";
import type { SituationDescription } from "../../coverage/situations.js";
import type { FeatureOutcome, GenerateOptions } from "../../generate/summary.js";
import type { Outcome, SkippedFeature } from "../../generate/summary.js";

export type { SkippedFeature };

/** Input that no report can be made of. The message is a cause, for the caller to place. */
export class Misfit extends Error {}

/** For each buffer that is used, the cases with each conflict that the buffer can have. */
export type Cells = Record<string, Partial<Record<Conflict, number>>>;

export interface Row {
  cases: number;
  readonly conflicts: Cells;
}

export interface SituationRow extends SituationDescription, Row {
  readonly outline: string;
  accesses: number;
  /** Positions in the `edges` of its graph. */
  readonly edges: readonly number[];
}

export interface ClassRow extends Row {
  readonly op: Operation;
  readonly outline: string;
  readonly situations: readonly SituationRow[];
}

export const EDGE_STATES = ["covered", "uncovered", "infeasible"] as const;

export type EdgeState = (typeof EDGE_STATES)[number];

export interface CoveredNode extends Omit<GraphNode, "span"> {
  /** `file:line`. */
  readonly source?: string;
}

export interface CoveredEdge {
  readonly from: number;
  readonly to: number;
  /** The value of the condition, on an edge out of a branch. */
  readonly when?: boolean;
  readonly state: EdgeState;
  readonly situations: number;
  readonly accesses: number;
}

export interface CoveredGraph {
  readonly op: Operation;
  readonly nodes: readonly CoveredNode[];
  readonly edges: readonly CoveredEdge[];
}

export interface SuiteFacts extends Pick<Outcome, "templates" | "undecided"> {
  readonly dir: string;
  readonly options: GenerateOptions;
  readonly programs: number;
  readonly cases: number;
}

export interface Share {
  readonly covered: number;
  readonly total: number;
}

export interface MissingSituation {
  readonly id: string;
  readonly op: Operation;
  readonly outline: string;
  readonly guards: readonly string[];
  readonly reason: string;
}

export interface MissingConflict {
  readonly buffer: string;
  readonly conflict: Conflict;
  /** False if the buffer's shape rules it out; then it is in no total. */
  readonly applies: boolean;
  readonly reason: string;
}

/** Its share is of its own situations. */
export interface FeatureCoverage extends Share {
  readonly name: string;
  readonly cases: number;
  /** Those that are covered. */
  readonly situations: readonly { readonly id: string; readonly cases: number }[];
  readonly missing: FeatureOutcome["situations"]["missing"];
}

export interface Coverage {
  readonly suites: readonly SuiteFacts[];
  readonly cases: number;
  /** Cases left out because an earlier suite has them too. */
  readonly duplicates: number;
  readonly totals: Readonly<Record<"situations" | "classes" | "edges" | "conflicts", Share>>;
  readonly conflicts: Cells;
  readonly classes: readonly ClassRow[];
  readonly graphs: readonly CoveredGraph[];
  readonly features?: readonly FeatureCoverage[];
  readonly skipped?: readonly SkippedFeature[];
  readonly missing: {
    readonly situations: readonly MissingSituation[];
    readonly conflicts: readonly MissingConflict[];
  };
}

/** `none` means that the buffer is not looked up. */
export type Lookup = "hit" | "miss" | "none";

export interface AccessPlace {
  readonly program: string;
  readonly case: string;
  /** Its position in the case. */
  readonly access: number;
  readonly label: string;
  readonly pc: string;
  readonly situation: string;
}

export interface Difference extends AccessPlace {
  readonly file: string;
  readonly line: number;
  readonly buffer: string;
  readonly claimed: Lookup;
  readonly seen: Lookup;
  /** The case's situations and conflicts in words, a line each. */
  readonly explanation: readonly string[];
}

export interface Comparison {
  readonly matches: boolean;
  /** Hits and misses that were set against a claim. */
  readonly compared: number;
  readonly differences: readonly Difference[];
  /** Accesses of logged programs that claim a lookup in a checked buffer, and have no line. */
  readonly absent: readonly AccessPlace[];
  /** Files without one access under test. */
  readonly unrelated: readonly { readonly file: string; readonly reason: string }[];
  readonly programs: {
    readonly checked: readonly string[];
    readonly notChecked: readonly string[];
  };
  readonly buffers: { readonly checked: readonly string[]; readonly notChecked: readonly string[] };
  readonly ignored: {
    /** Lines about accesses that are not under test. */
    readonly lines: number;
    /** Further lookups of one buffer by one access. */
    readonly repeats: number;
    /** Fields that say hit or miss, but name no buffer. */
    readonly fields: readonly string[];
  };
}

export interface Report extends Coverage {
  readonly format: number;
  readonly target: string;
  /** As `generate` was given them. */
  readonly settings: string;
  readonly log?: Comparison;
}
