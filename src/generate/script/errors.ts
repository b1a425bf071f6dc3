import { suggestion } from "../../ir/nearest.js";

/** A mistake in a template. */
export class TemplateError extends Error {
  override name = "TemplateError";

  /** Its trace is the place in the template alone. */
  constructor(
    message: string,
    readonly position?: string,
  ) {
    super(message);
    this.stack = `${this.name}: ${message}${position ? `\n    at ${position}` : ""}`;
  }
}

/** Where a template called a function of the API. */
export class Site {
  private readonly trace: { stack?: string } = {};

  constructor(called: (...args: never[]) => unknown) {
    Error.captureStackTrace(this.trace, called);
  }

  /** As `file:line:column`. */
  get position(): string | undefined {
    const frames = this.trace.stack?.split("\n") ?? [];
    const frame = frames.find((line) => /:\d+:\d+\)?$/.test(line));
    return frame?.replace(/^\s*at (?:[^(]*\((.*)\)|(.*))$/, "$1$2").replace(/^file:\/\//, "");
  }

  error(message: string): TemplateError {
    return new TemplateError(message, this.position);
  }
}

const MOST_LISTED = 16;

/** Such as "add has no situation 'overflw'. Did you mean 'overflow'?" */
export function unknown(owner: string, what: string, name: unknown, among: string[]): string {
  const rest = among.length > MOST_LISTED ? ` and ${among.length - MOST_LISTED} more` : "";
  const list =
    among.length === 0 ? "" : ` It has ${among.slice(0, MOST_LISTED).join(", ")}${rest}.`;
  const text = String(name);
  return `${owner} has no ${what} '${text}'.${suggestion({ name: text, among }) || list}`;
}

/** A value as a message shows it. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  const plain = typeof value === "object" && value && !Object.getPrototypeOf(value);
  return plain || String(value) === "[object Object]" ? "an object" : String(value);
}

/** The sequence went wrong on the model. Other random values may do better. */
export class Misstep extends TemplateError {}

/** A sequence has no case: that is either proved, or left open. */
export class Refused extends Error {
  constructor(
    readonly verdict: "infeasible" | "undecided",
    reason: string,
    /** Whether other random values would make no difference. */
    readonly final = false,
  ) {
    super(reason);
  }
}
