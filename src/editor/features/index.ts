// The features that rest on knowing what each name means.
import { CodeActionKind, type Connection, type ServerCapabilities } from "vscode-languageserver";
import type { TextDocumentIdentifier, TextDocumentPositionParams } from "vscode-languageserver";
import type { Entry } from "../workspace/files.js";
import type { Document, Project, Workspace } from "../workspace/project.js";
import { completionsAt } from "./completion.js";
import { definitionAt } from "./definition.js";
import { foldsOf } from "./folding.js";
import { hoverAt } from "./hover.js";
import { includePathsAt } from "./include-paths.js";
import { outlineOf, symbolsIn } from "./outline.js";
import { quickFixesIn } from "./quick-fixes.js";
import { highlightsAt, referencesAt } from "./references.js";
import { prepareRename, rename } from "./rename.js";
import { LEGEND, semanticTokensOf } from "./semantic-tokens.js";
import { signatureAt } from "./signature-help.js";

/** Outside a path, these ask for nothing. */
const PATH_TRIGGERS = ['"', "/"];

export const capabilities: ServerCapabilities = {
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  completionProvider: { triggerCharacters: [".", "@", "#", ...PATH_TRIGGERS] },
  hoverProvider: true,
  signatureHelpProvider: { triggerCharacters: ["(", ","] },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  semanticTokensProvider: { legend: LEGEND, full: true },
  foldingRangeProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
};

/** What rename, paths and workspace symbols need of the workspace besides. */
export interface FeatureWorkspace extends Workspace {
  /** Whether the file belongs to the library that is installed with Wayset. */
  isInstalled(file: string): boolean;
  /** Those of the open documents and of the workspace's folders. */
  projects(): readonly Project[];
  /** What a folder holds, wherever an `#include` in the file would look for it. */
  includable(file: string, folder: string): readonly Entry[];
}

export function registerFeatures(connection: Connection, workspace: FeatureWorkspace): void {
  const whole =
    <P extends { textDocument: TextDocumentIdentifier }, R>(
      answer: (document: Document, params: P) => R,
    ) =>
    (params: P): R | undefined => {
      const document = workspace.document(params.textDocument.uri);
      return document && answer(document, params);
    };
  const at = <P extends TextDocumentPositionParams, R>(
    answer: (document: Document, offset: number, params: P) => R,
  ): ((params: P) => R | undefined) =>
    whole((document, params: P) => answer(document, document.offsetAt(params.position), params));

  connection.onDefinition(at((document, offset) => definitionAt(document, offset, workspace)));
  connection.onReferences(
    at((document, offset, { context }) =>
      referencesAt(document, offset, context.includeDeclaration, workspace),
    ),
  );
  connection.onDocumentHighlight(at(highlightsAt));
  connection.onPrepareRename(at((document, offset) => prepareRename(document, offset, workspace)));
  connection.onRenameRequest(
    at((document, offset, { newName }) => rename(document, offset, newName, workspace)),
  );
  connection.onCompletion(
    at((document, offset, { context }) => {
      const forPath = PATH_TRIGGERS.includes(context?.triggerCharacter ?? "");
      const paths = includePathsAt(document, offset, workspace);
      return paths ?? (forPath ? [] : completionsAt(document, offset));
    }),
  );
  connection.onHover(at(hoverAt));
  connection.onSignatureHelp(at(signatureAt));
  connection.onDocumentSymbol(whole(outlineOf));
  connection.onWorkspaceSymbol(({ query }) => symbolsIn(workspace.projects(), query, workspace));
  connection.languages.semanticTokens.on(
    (params) => whole(semanticTokensOf)(params) ?? { data: [] },
  );
  connection.onFoldingRanges(whole(foldsOf));
  connection.onCodeAction(whole(quickFixesIn));
}
