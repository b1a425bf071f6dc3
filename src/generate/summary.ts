import type { Conflict } from "./program.js";

export interface GenerateOptions {
  readonly seed: number;
  readonly length: number;
  /** A seeded sample of this many cases. */
  readonly limit?: number;
  /** Every combination of situations, not just of their classes. */
  readonly exhaustive: boolean;
  /** Conflicts are enumerated only between accesses at most this far apart. */
  readonly depth?: number;
  /** `exact` judges each set by the solver, and finds the shortest preparation. `random` aims at nothing. */
  readonly strategy?: "directed" | "exact" | "random";
  /** What the claims assume of the caches when a program starts. */
  readonly start: "any" | "cold";
  /** The registers that cases may use, by number or as the target prints them. */
  readonly registers?: readonly string[];
  /** Test the paths through these ops, or-rules or `all`, and not the MMU. */
  readonly ops?: readonly string[];
  /** The features whose cases join the plain ones: their names, or `all`. */
  readonly with?: readonly string[];
  /** `false` leaves the plain cases out. */
  readonly plain?: boolean;
  /** The id of the only case to generate. */
  readonly only?: string;
}

export interface Progress {
  /** From 0 to 1. */
  readonly done: number;
  readonly cases: number;
}

export interface OpsOutcome {
  readonly total: number;
  /** Those with a case in the suite. */
  readonly tested: number;
  /** Those that no case can test. A reason completes the sentence "It …". */
  readonly untested: readonly { readonly op: string; readonly reason: string }[];
  /** How many paths of the other ops have no defined result. */
  readonly unpredicted: number;
}

export interface FeatureOutcome {
  /** These are among the suite's counts. */
  readonly templates: Outcome["templates"];
  readonly situations: {
    readonly total: number;
    readonly covered: number;
    readonly missing: readonly Readonly<Record<"id" | "description" | "reason", string>>[];
  };
}

/** A feature that `all` asked for and the target lacks. */
export interface SkippedFeature {
  readonly feature: string;
  readonly reason: string;
}

export interface Outcome {
  readonly templates: {
    readonly generated: number;
    readonly infeasible: number;
    readonly undecided: number;
  };
  /** Why templates were left undecided. */
  readonly undecided: readonly { readonly reason: string; readonly templates: number }[];
  readonly instructions: number;
  readonly coverage: {
    readonly situations: {
      readonly total: number;
      readonly covered: number;
      readonly missing: readonly { readonly id: string; readonly reason: string }[];
    };
    /** For each buffer, the number of cases with each conflict that occurs. */
    readonly conflicts: Readonly<Record<string, Partial<Record<Conflict, number>>>>;
    /** Only in a suite of instructions, whose situations are those of its testable ops. */
    readonly ops?: OpsOutcome;
    /** By name, in a suite that has features. */
    readonly features?: Readonly<Record<string, FeatureOutcome>>;
    readonly skipped?: readonly SkippedFeature[];
  };
}
