import type { Diagnostic } from "./diagnostic.js";
import { errors } from "./errors.js";

const MAX_ERRORS = 100;

/** Collects diagnostics: each only once, though a file may be read twice, and not without limit. */
export class Report {
  readonly diagnostics: Diagnostic[] = [];
  /** Counts those that were dropped too. */
  offered = 0;
  private readonly seen = new Set<string>();

  get full(): boolean {
    return this.diagnostics.length > MAX_ERRORS;
  }

  add(diagnostic: Diagnostic): void {
    this.offered++;
    const { span, message } = diagnostic;
    const key = `${span.file}\n${span.start}\n${message}`;
    if (this.full || this.seen.has(key)) return;
    this.seen.add(key);
    const last = this.diagnostics.length === MAX_ERRORS;
    this.diagnostics.push(last ? errors.tooManyErrors(span, MAX_ERRORS) : diagnostic);
  }

  /** By position, with the files in the order given. */
  sorted(files: Iterable<string>): Diagnostic[] {
    const rank = new Map([...files].map((file, i) => [file, i]));
    const rankOf = ({ span }: Diagnostic): number => rank.get(span.file) ?? 0;
    const shown = this.diagnostics.slice(0, MAX_ERRORS);
    shown.sort((a, b) => rankOf(a) - rankOf(b) || a.span.start - b.span.start);
    return [...shown, ...this.diagnostics.slice(MAX_ERRORS)];
  }
}
