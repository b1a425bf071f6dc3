import { CommanderError } from "commander";
import { printable, render } from "../ir/position.js";
import { SpecificationError, type Span } from "../ir/span.js";
import { describeSystemError, EXIT, InputError, isSystemError, UsageError } from "./errors.js";

/** The text of one of a specification's files. It may throw. */
export type SourceReader = (file: string) => string | undefined;

export interface ErrorReport {
  readonly text: string;
  readonly status: number;
}

/** A message with its position and, on further lines, its source. */
export function placed(message: string, span: Span, read: SourceReader): string {
  const sources = new Map<string, string>();
  try {
    const text = read(span.file);
    if (text !== undefined) sources.set(span.file, text);
  } catch {
    // The message is still worth having without its line.
  }
  return render({ code: "execution", severity: "error", span, message }, sources);
}

function describe(error: unknown, read: SourceReader): string {
  if (error instanceof SpecificationError) {
    return error.span ? placed(error.message, error.span, read) : `error: ${error.message}`;
  }
  if (error instanceof InputError || error instanceof UsageError) return `error: ${error.message}`;
  if (isSystemError(error)) return `error: ${describeSystemError(error)}`;
  if (error instanceof RangeError && error.message.includes("call stack")) {
    return "error: The nesting of the input's definitions is over the limit of the call stack.";
  }
  const cause = (error instanceof Error ? error.message : String(error)).replace(/\s*\n\s*/g, " ");
  return `error: This is a bug in Wayset (WAYSET_DEBUG=1 shows where): ${cause}`;
}

/** What to print on standard error for whatever ended a command, and the exit status. */
export function errorReport(error: unknown, debug: boolean, read: SourceReader): ErrorReport {
  if (error instanceof CommanderError) {
    // Commander has printed it.
    return { text: "", status: error.exitCode === 0 ? EXIT.success : EXIT.usage };
  }
  const stack = debug && error instanceof Error ? `${error.stack}\n` : "";
  const status = error instanceof UsageError ? EXIT.usage : EXIT.failure;
  // Messages quote paths and parts of files.
  const lines = describe(error, read).split("\n").map(printable);
  return { text: `${lines.join("\n")}\n${stack}`, status };
}
