// A fix is checked before it is offered.
import { CodeActionKind, type CodeAction, type CodeActionParams } from "vscode-languageserver";
import { nearest } from "../../ir/nearest.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { parseExpression } from "../../syntax/parse.js";
import { rangeOf, type Document } from "../workspace/project.js";
import { namesOf, namesWith } from "./survey.js";
import { replaced, type Replacement } from "./text.js";

/** Each fix costs a check. */
const MOST_DIAGNOSTICS = 4;

interface Fix extends Replacement {
  readonly title: string;
}

function spellingFixes({ message, span }: Diagnostic, written: string): Fix[] {
  const meant = /Did you mean '#?([^']+)'\?/.exec(message)?.[1];
  if (meant === undefined) return [];
  const word = [...written.matchAll(/[\w.$]+/g)].find(([word]) => nearest(word, [meant]));
  if (!word) return [];
  const start = span.start + word.index;
  return [
    { title: `Change to '${meant}'`, span: { start, end: start + word[0].length }, text: meant },
  ];
}

/** The width that a diagnostic found, and the one that it wanted. */
function widthsIn({ code, message }: Diagnostic): [number, number] | undefined {
  if (code !== "width-mismatch" && code !== "resized") return undefined;
  const [, found, wanted] = /^This (?:is )?(\d+)\D.*\b(\d+)(?: bits?)?\.$/.exec(message) ?? [];
  return found ? [Number(found), Number(wanted)] : undefined;
}

function widthFixes(diagnostic: Diagnostic, written: string): Fix[] {
  const { span, code, message } = diagnostic;
  const { tree } = parseExpression(written, "");
  const operands = code === "operand-types" && /types (.+) and (.+) differ/.exec(message);
  if (operands && tree.kind === "binary") {
    return [tree.right, tree.left].map(({ span: { start, end } }, i) => ({
      title: `Convert '${written.slice(start, end)}' to ${operands[i + 1]}`,
      span: { start: span.start + start, end: span.start + end },
      text: `coerce(${operands[i + 1]}, ${written.slice(start, end)})`,
    }));
  }
  const registers = /registers have (\d+) bits/.exec(message)?.[1];
  if (registers) return [{ title: `Change the width to ${registers}`, span, text: registers }];
  const widths = widthsIn(diagnostic);
  if (!widths) return [];
  const [found, wanted] = widths;
  const parameter = /^(\w+)\s*:[^:]/.exec(written)?.[1];
  const type = `card(${wanted})`;
  if (parameter)
    return [{ title: `Change the type to ${type}`, span, text: `${parameter}: ${type}` }];
  if (found < wanted) {
    return ["Zero", "Sign"].map((how) => ({
      title: `${how}-extend to ${wanted} bits`,
      span,
      text: `${how.toLowerCase()}_extend(${type}, ${written})`,
    }));
  }
  const simple = ["name", "member", "index", "call", "paren"].includes(tree.kind);
  const bits = wanted > 1 ? `${wanted - 1}..0` : "0";
  return [
    { title: `Take bits <${bits}>`, span, text: `${simple ? written : `(${written})`}<${bits}>` },
  ];
}

/** A mended name may uncover other faults, but none of its own. A mended width must uncover none. */
function works(fix: Fix, spelling: boolean, { project, file, text }: Document): boolean {
  const { diagnostics } = namesWith(project, file, replaced(text, [fix])).check;
  const [start, end] = [fix.span.start, fix.span.start + fix.text.length];
  return (
    !diagnostics.some(({ span }) => span.file === file && span.start >= start && span.end <= end) &&
    (spelling || diagnostics.length < namesOf(project).check.diagnostics.length)
  );
}

export function quickFixesIn(
  document: Document,
  { range, context }: CodeActionParams,
): CodeAction[] {
  const [from, to] = [range.start, range.end].map((position) => document.offsetAt(position));
  const near = namesOf(document.project).check.diagnostics.filter(
    ({ span }) => span.file === document.file && span.start <= to && from <= span.end,
  );
  return near.slice(0, MOST_DIAGNOSTICS).flatMap((diagnostic) => {
    const written = document.text.slice(diagnostic.span.start, diagnostic.span.end);
    const fixes = [
      ...spellingFixes(diagnostic, written).filter((fix) => works(fix, true, document)),
      ...widthFixes(diagnostic, written).filter((fix) => works(fix, false, document)),
    ];
    const { line, character } = document.positionAt(diagnostic.span.start);
    const diagnostics = context.diagnostics.filter(
      ({ code, range: { start } }) =>
        code === diagnostic.code && start.line === line && start.character === character,
    );
    return fixes.map(({ title, span, text }) => ({
      title,
      kind: CodeActionKind.QuickFix,
      diagnostics,
      isPreferred: fixes.length === 1,
      edit: { changes: { [document.uri]: [{ range: rangeOf(document, span), newText: text }] } },
    }));
  });
}
