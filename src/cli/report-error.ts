import { readFileSync } from "node:fs";
import { CommanderError } from "commander";
import { SpecificationError, type Span } from "../ir/span.js";
import { decodeSource } from "../syntax/decode.js";
import { render } from "../syntax/diagnostic.js";
import { describeSystemError, EXIT, InputError, isSystemError, UsageError } from "./errors.js";

/** A message with its position and, on further lines, its source. */
export function locate(message: string, span: Span): string {
  const sources = new Map<string, string>();
  try {
    sources.set(span.file, decodeSource(readFileSync(span.file)));
  } catch {
    // The message is still worth having without its line.
  }
  return render({ code: "execution", severity: "error", span, message }, sources);
}

function describe(error: unknown): string {
  if (error instanceof SpecificationError) {
    return error.span ? locate(error.message, error.span) : `error: ${error.message}`;
  }
  if (error instanceof InputError || error instanceof UsageError) return `error: ${error.message}`;
  if (isSystemError(error)) return `error: ${describeSystemError(error)}`;
  const cause = (error instanceof Error ? error.message : String(error)).replace(/\s*\n\s*/g, " ");
  return `error: This is a bug in Wayset (WAYSET_DEBUG=1 shows where): ${cause}`;
}

/** What to print on standard error for whatever ended a command, and the exit status. */
export function reportError(error: unknown, debug: boolean): { text: string; status: number } {
  if (error instanceof CommanderError) {
    // Commander has printed it.
    return { text: "", status: error.exitCode === 0 ? EXIT.success : EXIT.usage };
  }
  const stack = debug && error instanceof Error ? `${error.stack}\n` : "";
  const status = error instanceof UsageError ? EXIT.usage : EXIT.failure;
  return { text: `${describe(error)}\n${stack}`, status };
}
