// The features that rest on knowing what each name means.
import { CodeActionKind, type Connection, type ServerCapabilities } from "vscode-languageserver";
import type { TextDocumentIdentifier, TextDocumentPositionParams } from "vscode-languageserver";
import type { Document, Project, Workspace } from "../workspace/project.js";
import { completionsAt } from "./completion.js";
import { definitionAt } from "./definition.js";
import { foldsOf } from "./folding.js";
import { hoverAt } from "./hover.js";
import { outlineOf, symbolsIn } from "./outline.js";
import { quickFixesIn } from "./quick-fixes.js";
import { highlightsAt, referencesAt } from "./references.js";
import { prepareRename, rename } from "./rename.js";
import { LEGEND, semanticTokensOf } from "./semantic-tokens.js";
import { signatureAt } from "./signature-help.js";

export const capabilities: ServerCapabilities = {
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  completionProvider: { triggerCharacters: [".", "@", "#"] },
  hoverProvider: true,
  signatureHelpProvider: { triggerCharacters: ["(", ","] },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  semanticTokensProvider: { legend: LEGEND, full: true },
  foldingRangeProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
};

/** What rename and workspace symbols need of the workspace besides. */
export interface FeatureWorkspace extends Workspace {
  /** Whether the file belongs to the library that is installed with Wayset. */
  isInstalled(file: string): boolean;
  /** Those of the open documents and of the workspace's folders. */
  projects(): readonly Project[];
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
  connection.onCompletion(at(completionsAt));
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
