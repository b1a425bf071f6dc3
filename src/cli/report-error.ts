import { readFileSync } from "node:fs";
import { CommanderError } from "commander";
import { SpecificationError, type Span } from "../ir/span.js";
import { describeSystemError, EXIT, InputError, isSystemError, UsageError } from "./errors.js";

function locate(message: string, span: Span): string {
  let text: string;
  try {
    text = new TextDecoder().decode(readFileSync(span.file));
  } catch {
    return `${span.file}: error: ${message}`;
  }
  const lines = text.slice(0, span.start).split("\n");
  const before = lines[lines.length - 1];
  const rest = text.slice(span.start).split(/\r?\n/, 1)[0];
  const marks = "^".repeat(Math.max(1, Math.min(span.end - span.start, rest.length)));
  return [
    `${span.file}:${lines.length}:${before.length + 1}: error: ${message}`,
    `  ${before}${rest}`,
    `  ${before.replace(/[^\t]/g, " ")}${marks}`,
  ].join("\n");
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
