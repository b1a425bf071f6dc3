// Completes the path of an `#include`, one folder at a time.
import { extname } from "node:path";
import { CompletionItemKind, type CompletionItem } from "vscode-languageserver";
import { EXTENSIONS } from "../format/index.js";
import { rangeOf, type Document } from "../workspace/project.js";
import type { FeatureWorkspace } from "./index.js";

const OPEN_PATH = /^[ \t]*#include[ \t]*"((?:[^"]*\/)?)([^"/]*)$/;

/** Undefined unless the cursor is in such a path. */
export function includePathsAt(
  document: Document,
  offset: number,
  workspace: FeatureWorkspace,
): CompletionItem[] | undefined {
  const { text, file } = document;
  const typed = OPEN_PATH.exec(text.slice(text.lastIndexOf("\n", offset - 1) + 1, offset));
  if (!typed) return undefined;
  const [, folder, begun] = typed;
  const range = rangeOf(document, { start: offset - begun.length, end: offset });
  const items = new Map<string, CompletionItem>();
  for (const entry of workspace.includable(file, folder)) {
    if (/^\.|^node_modules$/.test(entry.name)) continue;
    if (!entry.folder && !EXTENSIONS.includes(extname(entry.name).toLowerCase())) continue;
    const label = entry.folder ? `${entry.name}/` : entry.name;
    const kind = entry.folder ? CompletionItemKind.Folder : CompletionItemKind.File;
    items.set(label, { label, kind, textEdit: { range, newText: label } });
  }
  return [...items.values()];
}
