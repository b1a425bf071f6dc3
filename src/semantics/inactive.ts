import type { RevisionMark } from "../syntax/ast.js";
import type { Diagnostic } from "../syntax/diagnostic.js";

/** A mark, then the words that open a declaration, then its name. */
const DECLARATION =
  /@rev\s*\([^)]*\)\s*(?:(?:pseudo|internal|label|shared|memory|register)\s+)?\w+\s+(\w+)/y;

/** Tells a name that another revision declares from one that is misspelt. */
export function explainInactive(
  diagnostics: readonly Diagnostic[],
  marks: readonly RevisionMark[],
  sources: ReadonlyMap<string, string>,
): Diagnostic[] {
  const revisions = new Map<string, Set<string>>();
  for (const { name, span } of marks.filter(({ active }) => !active)) {
    DECLARATION.lastIndex = span.start;
    const declared = DECLARATION.exec(sources.get(span.file) ?? "")?.[1];
    if (declared) revisions.set(declared, (revisions.get(declared) ?? new Set()).add(name.text));
  }
  return diagnostics.map((diagnostic) => {
    const { code, span } = diagnostic;
    const name = sources.get(span.file)?.slice(span.start, span.end) ?? "";
    const needed = code === "unknown-name" && revisions.get(name);
    if (!needed) return diagnostic;
    const under = [...needed].map((revision) => `@rev(${revision})`).join(" or ");
    const message = `'${name}' is declared only under ${under}, which --rev does not activate.`;
    return { ...diagnostic, message };
  });
}
