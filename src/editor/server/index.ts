// The language server: the protocol's messages, tied to the workspace and the features.
import { isAbsolute } from "node:path";
import { DidChangeConfigurationNotification, MessageType } from "vscode-languageserver";
import { DidChangeWatchedFilesNotification, TextDocuments } from "vscode-languageserver";
import { TextDocumentSyncKind } from "vscode-languageserver";
import type { ClientCapabilities, Connection, ServerCapabilities } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { capabilities as featureCapabilities, registerFeatures } from "../features/index.js";
import { fileOf, type Disk } from "../workspace/files.js";
import { LiveWorkspace } from "../workspace/workspace.js";
import { Background, type Thread } from "./background.js";
import { Checker } from "./checker.js";
import { formatDocument, type StyleFinder } from "./formatting.js";
import { COMMANDS, Lenses } from "./lenses.js";

/** All that the server needs of the machine. */
export interface Environment {
  readonly version?: string;
  readonly disk: Disk;
  /** The folder of the targets that come with Wayset. */
  readonly library: string;
  /** Without it, files are formatted in the default style. */
  readonly styleOf?: StyleFinder;
  /** Starts a thread that answers with `taskRunner`. */
  startThread(): Thread;
  /** Writes a page for the client to show, and gives its URI. */
  savePage(name: string, html: string): string;
}

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  documentFormattingProvider: true,
  codeLensProvider: { resolveProvider: true },
  executeCommandProvider: { commands: Object.values(COMMANDS) },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

/** A client may refuse what it said it could do, and the server goes on without. */
const attempt = (request: Promise<unknown>): void => void request.catch(() => undefined);

const foldersOf = (folders: readonly { uri: string }[]): string[] =>
  folders.map(({ uri }) => fileOf(uri)).filter((folder) => isAbsolute(folder));

export function serve(connection: Connection, environment: Environment): void {
  let client: ClientCapabilities = {};
  let initialSettings: object = {};
  const workspace = new LiveWorkspace(environment.disk, environment.library);
  const background = new Background(
    environment.startThread,
    () => workspace.settings.solverSeconds,
  );
  const checker = new Checker(connection, workspace, background, () => {
    // An edit in one file can change what is shown in another.
    if (client.workspace?.codeLens?.refreshSupport)
      attempt(connection.sendRequest("workspace/codeLens/refresh"));
    if (client.workspace?.semanticTokens?.refreshSupport)
      attempt(connection.sendRequest("workspace/semanticTokens/refresh"));
  });
  const canShow = (): boolean => client.window?.showDocument?.support === true;
  const lenses = new Lenses(connection, workspace, background, environment.savePage, canShow);

  function rescan(): void {
    workspace.rescan();
    checker.schedule();
  }

  function configure(given: unknown): void {
    for (const message of workspace.configure({ ...initialSettings, ...(given as object) }))
      void connection.sendNotification("window/showMessage", { type: MessageType.Error, message });
    checker.schedule();
  }

  function pullSettings(): void {
    if (client.workspace?.configuration)
      attempt(connection.workspace.getConfiguration("wayset").then(configure));
  }

  connection.onInitialize(({ capabilities, workspaceFolders, rootUri, initializationOptions }) => {
    client = capabilities ?? {};
    workspace.folders = foldersOf(workspaceFolders ?? (rootUri ? [{ uri: rootUri }] : []));
    initialSettings = initializationOptions?.wayset ?? initializationOptions ?? {};
    return {
      serverInfo: { name: "wayset", version: environment.version },
      capabilities: { ...featureCapabilities, ...CAPABILITIES },
    };
  });

  connection.onInitialized(() => {
    configure({});
    pullSettings();
    if (client.workspace?.didChangeConfiguration?.dynamicRegistration)
      attempt(
        connection.client.register(DidChangeConfigurationNotification.type, { section: "wayset" }),
      );
    // An included file can have any name.
    const watchers = [{ globPattern: "**/*" }];
    if (client.workspace?.didChangeWatchedFiles?.dynamicRegistration)
      attempt(connection.client.register(DidChangeWatchedFilesNotification.type, { watchers }));
    if (!client.workspace?.workspaceFolders) return;
    connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
      const kept = workspace.folders.filter((folder) => !foldersOf(removed).includes(folder));
      workspace.folders = [...kept, ...foldersOf(added)];
      rescan();
    });
  });

  connection.onDidChangeConfiguration(({ settings }) =>
    settings?.wayset ? configure(settings.wayset) : pullSettings(),
  );
  connection.onDidChangeWatchedFiles(({ changes }) => {
    if (changes.some(({ uri }) => workspace.mayMatter(fileOf(uri)))) rescan();
  });

  const documents = new TextDocuments(TextDocument);
  documents.onDidChangeContent(({ document }) => {
    const { uri, version, languageId } = document;
    workspace.update({ uri, version, languageId, text: String(document.getText() ?? "") });
    checker.schedule();
  });
  documents.onDidClose(({ document }) => {
    workspace.close(document.uri);
    checker.schedule();
  });
  documents.onDidSave(rescan);
  documents.listen(connection);

  connection.onDocumentFormatting(({ textDocument }) => {
    const document = workspace.document(textDocument.uri);
    return document && formatDocument(document, environment.styleOf);
  });
  connection.onCodeLens(({ textDocument }) => lenses.list(textDocument.uri));
  connection.onCodeLensResolve((lens) => lenses.resolve(lens));
  connection.onExecuteCommand(({ command, arguments: given }) => lenses.execute(command, given));
  connection.onRequest("wayset/checked", (params?: { solver?: boolean }) =>
    checker.checked(params?.solver === true),
  );
  connection.onShutdown(() => checker.stop());
  registerFeatures(connection, workspace);
  connection.listen();
}
