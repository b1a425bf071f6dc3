import type { Span } from "../ir/span.js";
import type { Diagnostic } from "../syntax/diagnostic.js";
import { errors, RANGE_AND_WIDTH } from "./errors.js";
import { isAdjustable, type Latitude } from "./latitude.js";
import type { Recorder } from "./recorder.js";
import { POISON, type Poison } from "./values.js";

/** A suggestion looks at every name, so making them without end would take quadratic time. */
const MOST_SUGGESTIONS = 100;

/** Gathers diagnostics. Text that is checked twice, as an inlined function is, reports once. */
export class Report {
  readonly diagnostics: Diagnostic[] = [];
  readonly sources = new Map<string, string>();
  readonly latitude: Latitude = {
    names: new Set(["UNCACHED", "UNMAPPED", "is_type", "size_of", "width"]),
    folds: [],
  };
  private readonly seen = new Set<string>();
  private readonly excused = new Set<string>();
  private dead = false;
  private quiet = false;

  constructor(readonly recorder?: Recorder) {}

  add(diagnostic: Diagnostic): Poison {
    this.recorder?.reported(diagnostic);
    if (this.quiet) return POISON;
    const { code, span, message } = diagnostic;
    const key = `${span.file}:${span.start}:${message}`;
    const excused = this.excused.has(code) || (this.dead && RANGE_AND_WIDTH.has(code));
    if (!this.seen.has(key) && !excused) {
      this.seen.add(key);
      this.diagnostics.push(diagnostic);
    }
    return POISON;
  }

  /** As `add`, for a caller whose failure is `undefined`. */
  fail(diagnostic: Diagnostic): undefined {
    this.add(diagnostic);
    return undefined;
  }

  /** From here on these codes are dropped, as likely consequences of an error already reported. */
  excuse(codes: Iterable<string>): void {
    for (const code of codes) this.excused.add(code);
  }

  /** Takes in what the parser read and found. */
  absorb(parsed: {
    tree?: object;
    diagnostics: readonly Diagnostic[];
    sources: ReadonlyMap<string, string>;
  }): void {
    this.recorder?.read(parsed.tree, parsed.sources);
    for (const [file, text] of parsed.sources) this.sources.set(file, text);
    for (const diagnostic of parsed.diagnostics) this.add(diagnostic);
  }

  /** Notes that `name` means what is written at these spans, which settings may change. */
  derive(name: string, ...spans: Span[]): void {
    const { latitude } = this;
    if (spans.some((span) => isAdjustable(this.quote(span), latitude))) latitude.names.add(name);
  }

  candidates(names: Iterable<string>): Iterable<string> {
    return this.diagnostics.length < MOST_SUGGESTIONS ? names : [];
  }

  /** Checks text that, if `dead`, can never run. */
  arm<T>(dead: boolean, check: () => T): T {
    const before = this.dead;
    this.dead ||= dead;
    try {
      return check();
    } finally {
      this.dead = before;
    }
  }

  /** Checks text only for the recorder's sake. */
  quietly(check: () => void): void {
    const before = this.quiet;
    this.quiet = true;
    try {
      check();
    } finally {
      this.quiet = before;
    }
  }

  /** Checks one declaration, which may be too deep for the stack. */
  guarded<T>(span: Span, check: () => T): T | Poison {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
      return this.add(errors.limit(span, { what: "the nesting here", most: "the call stack" }));
    }
  }

  /** The text at `span` on one line, without comments. */
  quote(span: Span): string {
    const text = this.sources.get(span.file)?.slice(span.start, span.end) ?? "";
    return text.replace(/(?:\/\/.*|\/\*[^]*?\*\/|\s)+/g, " ").trim();
  }
}
