import type { Location } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Document, Workspace } from "../workspace/project.js";
import { meaningsAt } from "./inactive-names.js";
import { keyOf } from "./text.js";

/** Each place once. */
export function locationsOf(spans: readonly Span[], workspace: Workspace): Location[] {
  const distinct = new Map(spans.map((span) => [keyOf(span), span]));
  return [...distinct.values()].flatMap((span) => workspace.locationOf(span) ?? []);
}

/** From a declaration that stands on another, such as an MMU's op, it leads to that other. */
export function definitionAt(document: Document, offset: number, workspace: Workspace): Location[] {
  const { names, meanings } = meaningsAt(document, offset);
  const used = meanings.filter(({ declares }) => !declares);
  const spans = (used.length > 0 ? used : meanings).flatMap(({ definition }) =>
    names.declarationsOf(definition),
  );
  return locationsOf(spans, workspace);
}
