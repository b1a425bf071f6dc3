import type { Expr } from "../../ir/expr.js";
import type { Mmu } from "../../ir/mmu.js";

export const MUTANT_KINDS = [
  "tag-bit",
  "index-bit",
  "inverted",
  "removed",
  "field",
  "assignment",
  "write-back",
  "invalidation",
  "victim",
  "exception",
] as const;

export type MutantKind = (typeof MUTANT_KINDS)[number];

/** A fault in what a buffer does of its own accord, which no statement says. */
export interface Flaw {
  readonly buffer: string;
  readonly kind:
    "earlier-victim" | "later-victim" | "ignores-hits" | "loses-write-backs" | "passes-write-backs";
}

/** A memory subsystem. A faulty one shares with the original each part that it leaves alone. */
export interface Design {
  readonly mmu: Mmu;
  readonly flaw?: Flaw;
  /** A changed `match` agrees with the original wherever this is false. */
  readonly gate?: Expr;
}

export interface MutantDescription {
  /** It lasts through edits of other declarations, and through changes of layout. */
  readonly id: string;
  readonly kind: MutantKind;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of that line. */
  readonly source: string;
  readonly description: string;
}

export interface Mutant extends MutantDescription {
  readonly design: Design;
}
