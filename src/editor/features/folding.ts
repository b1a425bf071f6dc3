import { FoldingRangeKind, type FoldingRange } from "vscode-languageserver";
import type { Document } from "../workspace/project.js";
import { openingsIn } from "./nesting.js";
import { extentOf } from "./outline.js";
import { namesOf } from "./survey.js";
import { lineStart } from "./text.js";

/** A closing brace, `endif` or `#endif` stays in sight. Of folds from one line, the first found wins. */
export function foldsOf(document: Document): FoldingRange[] {
  const names = namesOf(document.project);
  const { tokens = [], comments = [] } = names.textOf(document.file) ?? {};
  const { text } = document;
  const lineOf = (offset: number): number => document.positionAt(offset).line;
  const folds = new Map<number, FoldingRange>();
  function fold(startLine: number, endLine: number, kind?: FoldingRangeKind): void {
    if (endLine > startLine && !folds.has(startLine))
      folds.set(startLine, { startLine, endLine, ...(kind && { kind }) });
  }

  openingsIn(tokens, ({ token, block }, by) => {
    if (block) fold(lineOf(token.span.start), lineOf(by.span.start) - 1);
  });
  const extents = names.in(document.file).flatMap((o) => (o.declares ? extentOf(o) : []));
  for (const { start, end } of extents.sort((a, b) => b.end - a.end))
    fold(lineOf(start), lineOf(end));

  const conditionals: number[] = [];
  for (const { image, span } of tokens) {
    const opened = image === "#else" || image === "#endif" ? conditionals.pop() : undefined;
    if (opened !== undefined) fold(opened, lineOf(span.start) - 1, FoldingRangeKind.Region);
    if (/^#(?:ifn?def|else)$/.test(image)) conditionals.push(lineOf(span.start));
  }

  const runs: [first: number, last: number][] = [];
  for (const { span } of comments) {
    if (text.slice(lineStart(text, span.start), span.start).trim() !== "") continue;
    const [first, last, run] = [lineOf(span.start), lineOf(span.end), runs.at(-1)];
    if (run?.[1] === first - 1) run[1] = last;
    else runs.push([first, last]);
  }
  for (const [first, last] of runs) fold(first, last, FoldingRangeKind.Comment);
  return [...folds.values()].sort((a, b) => a.startLine - b.startLine);
}
