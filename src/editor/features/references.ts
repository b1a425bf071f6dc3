import type { DocumentHighlight, Location } from "vscode-languageserver";
import { DocumentHighlightKind } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Definition, Occurrence } from "../../semantics/recorder.js";
import { rangeOf, type Document, type Project, type Workspace } from "../workspace/project.js";
import { locationsOf } from "./definition.js";
import type { Names } from "./names.js";
import { namesOf } from "./survey.js";
import { keyOf } from "./text.js";

/**
 * All that must be spelt as the name at `start` is. Where one written name has two meanings, in one
 * project or in two, they go together.
 */
export function relatives(start: Span, all: readonly Names[]): Occurrence[] {
  const spans = new Map([[keyOf(start), start]]);
  const visited = all.map(() => new Set<Definition>());
  const found = new Set<Occurrence>();
  for (const span of spans.values()) {
    all.forEach((names, i) => {
      for (const { definition } of names.on(span)) {
        if (visited[i].has(definition)) continue;
        visited[i].add(definition);
        for (const occurrence of names.of(definition)) {
          found.add(occurrence);
          spans.set(keyOf(occurrence.span), occurrence.span);
        }
      }
    });
  }
  return [...found];
}

/** Those that read the name, or any file that declares it. */
export function projectsAround(document: Document, span: Span, workspace: Workspace): Project[] {
  const projects = new Set([document.project]);
  const files = new Set([span.file]);
  for (const file of files) {
    for (const project of workspace.projectsWith(file)) projects.add(project);
    for (const occurrence of relatives(span, [...projects].map(namesOf)))
      if (occurrence.declares) files.add(occurrence.span.file);
  }
  return [...projects];
}

export function referencesAt(
  document: Document,
  offset: number,
  includeDeclaration: boolean,
  workspace: Workspace,
): Location[] {
  const [here] = namesOf(document.project).at(document.file, offset);
  if (!here) return [];
  const found = relatives(here.span, projectsAround(document, here.span, workspace).map(namesOf));
  const spans = found.flatMap(({ span, declares }) =>
    includeDeclaration || !declares ? span : [],
  );
  spans.sort((a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.start - b.start);
  return locationsOf(spans, workspace);
}

export function highlightsAt(document: Document, offset: number): DocumentHighlight[] {
  const names = namesOf(document.project);
  const [here] = names.at(document.file, offset);
  const found = here ? relatives(here.span, [names]) : [];
  const own = found.filter(({ span }) => span.file === document.file);
  own.sort((a, b) => a.span.start - b.span.start || Number(a.declares) - Number(b.declares));
  return [...new Map(own.map((o) => [keyOf(o.span), o])).values()].map(({ span, declares }) => ({
    range: rangeOf(document, span),
    kind: declares ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
  }));
}
