import type { Span } from "../ir/span.js";

export { positionOf, render, type Position } from "../ir/position.js";

export type Severity = "error" | "warning";

export interface Diagnostic {
  readonly code: string;
  readonly severity: Severity;
  readonly span: Span;
  readonly message: string;
}

/** Makes one entry of a catalogue of diagnostics. */
export const define =
  <A = void>(code: string, text: (args: A) => string, severity: Severity = "error") =>
  (span: Span, args: A): Diagnostic => ({ code, severity, span, message: text(args) });

export const hasErrors = (diagnostics: readonly Diagnostic[]): boolean =>
  diagnostics.some((diagnostic) => diagnostic.severity === "error");
