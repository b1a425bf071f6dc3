// Spans as people read them. A compiled generator reports errors too, and loads no syntax.
import type { Span } from "./span.js";

interface Remark {
  readonly code: string;
  readonly severity: string;
  readonly span: Span;
  readonly message: string;
}

/** Both count from 1. A column is a Unicode code point, a tab included. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

interface Index {
  readonly text: string;
  /** Where each line but the first starts. */
  readonly starts: readonly number[];
  /** Where each character of two code units ends. */
  readonly pairs: readonly number[];
}

/** Of the text last asked about, since a file's diagnostics come together. */
let latest: Index | undefined;

function indexOf(text: string): Index {
  if (latest?.text === text) return latest;
  const ends = (pattern: RegExp): number[] => {
    const found = [];
    while (pattern.test(text)) found.push(pattern.lastIndex);
    return found;
  };
  const pairs = ends(/[\ud800-\udbff][\udc00-\udfff]/g);
  return (latest = { text, starts: ends(/\r\n?|\n/g), pairs });
}

function countUpTo(sorted: readonly number[], most: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= most) low = middle + 1;
    else high = middle;
  }
  return low;
}

function locate(text: string, offset: number): { line: number; start: number; end: number } {
  const { starts } = indexOf(text);
  const before = countUpTo(starts, offset);
  const next = starts.at(before);
  const end = next === undefined ? text.length : next - (text.endsWith("\r\n", next) ? 2 : 1);
  return { line: before + 1, start: starts[before - 1] ?? 0, end };
}

export function positionOf(text: string, offset: number): Position {
  const { line, start, end } = locate(text, offset);
  const [{ pairs }, at] = [indexOf(text), Math.min(offset, end)];
  return { line, column: at - start - (countUpTo(pairs, at) - countUpTo(pairs, start)) + 1 };
}

const TAB_STOP = 4;
/** The most characters shown before a span, within it and after it. */
const CONTEXT = 120;
const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;

/** Control characters in a user's file must not reach the terminal. */
export const printable = (text: string): string =>
  text.replace(/(?!\t)[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "\ufffd");

/** Text as a terminal shows it when it starts in cell `from`, and the cell that follows it. */
function layOut(text: string, from: number): { shown: string; to: number } {
  let [shown, to] = ["", from];
  for (const character of printable(text)) {
    if (character === "\t") {
      const cells = TAB_STOP - (to % TAB_STOP);
      shown += " ".repeat(cells);
      to += cells;
    } else {
      shown += character;
      to += /[\p{Mn}\p{Me}]/u.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
    }
  }
  return { shown, to };
}

function excerpt(text: string, span: Span): string {
  const line = locate(text, span.start);
  const start = Math.min(span.start, line.end);
  const end = Math.min(Math.max(span.end, start), line.end, start + CONTEXT);
  const [first, last] = [Math.max(line.start, start - CONTEXT), Math.min(line.end, end + CONTEXT)];
  const before = layOut((first > line.start ? "..." : "") + text.slice(first, start), 0);
  const within = layOut(text.slice(start, end), before.to);
  const after = layOut(text.slice(end, last) + (last < line.end ? "..." : ""), within.to);
  const number = String(line.line);
  const carets = " ".repeat(before.to) + "^".repeat(Math.max(1, within.to - before.to));
  const source = ` ${number} | ${before.shown}${within.shown}${after.shown}`.trimEnd();
  return `${source}\n ${" ".repeat(number.length)} | ${carets}`;
}

/**
 * `file:line:column: error: message [code]`, the source line and an underline, with no final
 * newline. If `sources` lacks the file, there is only the first line, without a position.
 */
export function render(diagnostic: Remark, sources: ReadonlyMap<string, string>): string {
  const { code, severity, span, message } = diagnostic;
  const text = sources.get(span.file);
  const what = `${severity}: ${message} [${code}]`;
  if (text === undefined) return printable(`${span.file}: ${what}`);
  const { line, column } = positionOf(text, span.start);
  return `${printable(`${span.file}:${line}:${column}: ${what}`)}\n${excerpt(text, span)}`;
}
