import type { Kind } from "./events.js";

/** A line of the trace. */
export interface Quote {
  readonly line: number;
  readonly text: string;
}

interface Remark {
  readonly line: number;
  readonly message: string;
}

export interface Violation extends Remark, Quote {
  readonly verdict: "violation";
  /** Of the cache line, where the event has one. */
  readonly address?: string;
  readonly history: readonly Quote[];
  /** What would have been legal in the event's place. */
  readonly allowed: readonly string[];
}

export type Finding =
  | Violation
  | (Remark & { readonly verdict: "unanswered"; readonly unanswered: readonly Quote[] })
  | (Remark & { readonly verdict: "malformed" })
  | (Remark & { readonly verdict: "undecided" });

export type Verdict =
  Finding | { readonly verdict: "legal"; readonly events: number; readonly has: readonly Kind[] };
