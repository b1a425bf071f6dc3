import type { Span } from "../ir/span.js";
import type { Statement } from "../ir/statement.js";

/** An `if` whose test was a constant, so that only its live arm is in the IR. */
export interface Fold {
  readonly span: Span;
  readonly source: string;
  readonly holds: boolean;
  readonly live: readonly Statement[];
  readonly dead: readonly Statement[];
}

/** What other settings or another platform could change, which the IR no longer shows. */
export interface Latitude {
  /** Every `let`, and each other name whose meaning depends on one. */
  readonly names: Set<string>;
  readonly folds: Fold[];
}

export const isAdjustable = (source: string, { names }: Latitude): boolean =>
  source.includes("#") || (source.match(/\w+/g) ?? []).some((word) => names.has(word));
