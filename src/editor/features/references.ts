import type { DocumentHighlight, Location } from "vscode-languageserver";
import { DocumentHighlightKind } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Definition, Occurrence } from "../../semantics/recorder.js";
import { rangeOf, type Document, type Project, type Workspace } from "../workspace/project.js";
import { locationsOf } from "./definition.js";
import { meaningsAt, otherReadings, unresolved, type Reading } from "./inactive-names.js";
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

/** Every project that reads a file with the name in it. Each may bring more such files. */
function projectsAround(project: Project, span: Span, workspace: Workspace): Project[] {
  const [projects, asked] = [new Set([project]), new Set<string>()];
  for (let files = [span.file]; files.length > 0;) {
    for (const file of files) {
      asked.add(file);
      for (const other of workspace.projectsWith(file)) projects.add(other);
    }
    const found = relatives(
      span,
      readingsOf([...projects], span).map(({ names }) => names),
    );
    files = [...new Set(found.map(({ span }) => span.file))].filter((file) => !asked.has(file));
  }
  return [...projects];
}

/** The projects as they are and, if that leaves the name unchecked anywhere, as they could be. */
function readingsOf(projects: readonly Project[], span: Span): Reading[] {
  const readings = projects.map((project) => ({ project, names: namesOf(project) }));
  const all = readings.map(({ names }) => names);
  const definitions = relatives(span, all).map(({ definition }) => definition);
  const settled = definitions.length > 0 && unresolved(definitions, all).length === 0;
  return settled ? readings : [...readings, ...projects.flatMap(otherReadings)];
}

/** All the checks that say something of the name at `span`. */
export const readingsAround = (document: Document, span: Span, workspace: Workspace): Reading[] =>
  readingsOf(projectsAround(document.project, span, workspace), span);

export function referencesAt(
  document: Document,
  offset: number,
  includeDeclaration: boolean,
  workspace: Workspace,
): Location[] {
  const [here] = meaningsAt(document, offset).meanings;
  if (!here) return [];
  const found = relatives(
    here.span,
    readingsAround(document, here.span, workspace).map(({ names }) => names),
  );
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
