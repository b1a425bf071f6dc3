import type { DocumentSymbol, SymbolInformation } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Occurrence } from "../../semantics/recorder.js";
import { rangeOf, type Document, type Project, type Workspace } from "../workspace/project.js";
import { factsOf } from "./describe.js";
import { STYLES } from "./kinds.js";
import { namesOf } from "./survey.js";
import { covers, keyOf } from "./text.js";

const MOST_SYMBOLS = 1000;

export const extentOf = ({ span, definition: { whole } }: Occurrence): Span =>
  whole && covers(whole, span) ? whole : span;

export function outlineOf(document: Document): DocumentSymbol[] {
  const declared = namesOf(document.project)
    .in(document.file)
    .filter(
      ({ declares, definition: { kind } }) =>
        declares && kind !== "parameter" && kind !== "situation",
    )
    .sort((a, b) => extentOf(a).start - extentOf(b).start || a.span.start - b.span.start);
  const roots: DocumentSymbol[] = [];
  let parent: { extent: Span; children: DocumentSymbol[] } | undefined;
  for (const occurrence of declared) {
    const { definition, span } = occurrence;
    const { symbol: kind, global } = STYLES[definition.kind];
    const [extent, children] = [extentOf(occurrence), []];
    const siblings = !global && parent && covers(parent.extent, extent) ? parent.children : roots;
    if (siblings === roots) parent = { extent, children };
    siblings.push({
      name: definition.name,
      detail: [definition.kind, ...factsOf(definition)].join(", "),
      kind,
      range: rangeOf(document, extent),
      selectionRange: rangeOf(document, span),
      children,
    });
  }
  return roots;
}

/** Whether the name has the query's letters in their order. */
function matches(name: string, query: string): boolean {
  let at = 0;
  return [...query].every((letter) => (at = name.indexOf(letter, at) + 1) > 0);
}

export function symbolsIn(
  projects: readonly Project[],
  query: string,
  workspace: Workspace,
): SymbolInformation[] {
  const wanted = query.toLowerCase();
  const found = projects
    .flatMap((project) => [...namesOf(project).declarations()])
    .filter(({ definition: { kind } }) => STYLES[kind].global || kind === "macro")
    .filter(({ definition: { name } }) => matches(name.toLowerCase(), wanted));
  return [...new Map(found.map((occurrence) => [keyOf(occurrence.span), occurrence])).values()]
    .sort((a, b) => a.definition.name.length - b.definition.name.length)
    .slice(0, MOST_SYMBOLS)
    .flatMap(({ span, definition: { name, kind } }) => {
      const location = workspace.locationOf(span);
      return location ? { name, kind: STYLES[kind].symbol, location } : [];
    });
}
