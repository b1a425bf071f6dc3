import type { Lookup } from "../ir/nearest.js";
import type { Span } from "../ir/span.js";
import { define, type Diagnostic, type Severity } from "../syntax/diagnostic.js";

const candidates = new WeakMap<Diagnostic, readonly string[]>();

/** As `define`, for a name that was not found. */
export function defineLookup<A extends Lookup>(
  code: string,
  text: (args: A) => string,
  severity?: Severity,
): (span: Span, args: A) => Diagnostic {
  const make = define(code, text, severity);
  return (span, args) => {
    const among = [...args.among];
    const diagnostic = make(span, { ...args, among });
    candidates.set(diagnostic, among);
    return diagnostic;
  };
}

/** The names that would have been found where the diagnostic points. */
export const candidatesOf = (diagnostic: Diagnostic): readonly string[] | undefined =>
  candidates.get(diagnostic);
