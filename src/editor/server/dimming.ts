// Text that has no effect: left out by a conditional or a revision, or in a branch that is never taken.
import type { Span } from "../../ir/span.js";
import type { Statement, Tree } from "../../syntax/ast.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { join } from "../../syntax/spans.js";
import type { Built } from "../workspace/build.js";

export type Dimmed = Omit<Diagnostic, "severity">;

/** Without the white space around it; undefined if that is all. */
function trimmed(span: Span, text: string): Span | undefined {
  const inside = text.slice(span.start, span.end);
  const start = span.end - inside.trimStart().length;
  return start < span.end ? { ...span, start, end: start + inside.trim().length } : undefined;
}

/** A file may be read several times, and what any reading takes is in use. */
export function inactiveText({ arms, trees, sources }: Built, file: string): Dimmed[] {
  const own = arms.filter(({ span }) => span.file === file);
  const taken = new Set(own.filter(({ active }) => active).map(({ span }) => span.start));
  const left = own.filter(({ span }) => !taken.has(span.start));
  const conditional = left.flatMap(({ span }) => trimmed(span, sources.get(file) ?? "") ?? []);
  const revised = trees
    .flatMap(({ revisionMarks }) => revisionMarks)
    .filter(({ active, span }) => !active && span.file === file);
  return [
    ...conditional.map((span) => ({ span, message: "A conditional leaves this text out." })),
    ...revised.map(({ span, name }) => ({ span, message: `Revision ${name.text} is not active.` })),
  ].map((found) => ({ ...found, code: "inactive" }));
}

function* ifsIn(statements: readonly Statement[]): Generator<Extract<Statement, { kind: "if" }>> {
  for (const s of statements) {
    if (s.kind !== "if") continue;
    yield s;
    for (const { then } of s.branches) yield* ifsIn(then);
    yield* ifsIn(s.otherwise ?? []);
  }
}

const statementsAround = (trees: readonly Tree[], { file, start }: Span): Statement[] =>
  trees
    .flatMap(({ declarations }) => [...declarations])
    .filter(({ span }) => span.file === file && span.start <= start && start < span.end)
    .flatMap((d) =>
      "attributes" in d ? d.attributes.map(({ value }) => value) : "body" in d ? [d.body] : [],
    )
    .flatMap((value) => (value.kind === "block" ? value.statements : []));

/** The statements that never run, by a warning about the condition before them. */
export function deadText({ trees }: Built, { code, span, message }: Diagnostic): Dimmed[] {
  if (code !== "unreachable") return [];
  for (const { branches, otherwise = [] } of ifsIn(statementsAround(trees, span))) {
    const at = branches.findIndex(
      (branch) => branch.span.start <= span.start && span.start < branch.test.span.end,
    );
    if (at < 0) continue;
    const dead = message.includes("always holds")
      ? [...branches.slice(at + 1), ...otherwise]
      : branches[at].then;
    if (dead.length === 0) return [];
    const whole = join(dead[0].span, dead.at(-1)!.span);
    return [{ code: "never-runs", span: whole, message: "This never runs." }];
  }
  return [];
}
