// Enough of the `vscode` module for the real language client to run. It records what is shown.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Stands for whatever the test has no interest in: it can be called, extended and disposed of. */
const anything = (known = {}) =>
  new Proxy(
    Object.assign(function () {
      return new.target ? undefined : anything();
    }, known),
    { get: (target, key) => (key in target || key === "then" ? target[key] : anything()) },
  );

class EventEmitter {
  private readonly listeners = new Set<(value) => void>();
  event = (listener) => {
    this.listeners.add(listener);
    return { dispose: () => this.listeners.delete(listener) };
  };
  fire = (value) => this.listeners.forEach((listener) => listener(value));
  dispose() {}
}

export const NOT_CANCELLED = {
  isCancellationRequested: false,
  onCancellationRequested: new EventEmitter().event,
};

const parse = (text: string) => ({
  scheme: "file",
  path: new URL(text).pathname,
  fsPath: fileURLToPath(text),
  toString: () => text,
});

const record = (...fields: string[]) =>
  class {
    constructor(...values) {
      fields.forEach((field, i) => (this[field] = values[i]));
    }
  };

export function mockVscode(settings, files: { uri: string; languageId: string; text: string }[]) {
  const documents = files.map(({ uri, languageId, text }) => ({
    uri: parse(uri),
    languageId,
    version: 1,
    getText: () => text,
  }));
  const editor = { document: documents[0] };
  const commands = new Map();
  const shown = {
    diagnostics: new Map(),
    panels: [],
    errors: [],
    lenses: undefined,
    formatter: undefined,
  };
  const log = (text) => void (/error/i.test(text) && shown.errors.push(text));
  const vscode = anything({
    version: "1.90.0",
    env: { appName: "mock", language: "en" },
    EventEmitter,
    Disposable: record("dispose"),
    Uri: { parse },
    Range: record("line", "character", "endLine", "endCharacter"),
    Diagnostic: record("range", "message", "severity"),
    TextEdit: record("range", "newText"),
    CodeLens: record("range"),
    CancellationTokenSource: class {
      token = NOT_CANCELLED;
      cancel() {}
    },
    CancellationError: class extends Error {},
    commands: {
      registerCommand(name, run) {
        commands.set(name, run);
        return { dispose: () => commands.delete(name) };
      },
      executeCommand: (name, ...values) => commands.get(name)(...values),
    },
    languages: anything({
      match: (selector, { languageId }) => Number(selector.some((s) => s.language === languageId)),
      createDiagnosticCollection: () =>
        anything({ set: (uri, list) => shown.diagnostics.set(`${uri}`, list) }),
      registerDocumentFormattingEditProvider(_selector, provider) {
        shown.formatter = provider;
        return anything();
      },
      registerCodeLensProvider(_selector, provider) {
        shown.lenses = provider;
        return anything();
      },
    }),
    window: anything({
      activeTextEditor: editor,
      visibleTextEditors: [],
      tabGroups: anything({ all: [] }),
      createOutputChannel: () => anything({ append: log, appendLine: log }),
      showErrorMessage: async (message) => void shown.errors.push(message),
      createWebviewPanel(_type, title) {
        shown.panels.push(anything({ title, webview: {} }));
        return shown.panels.at(-1);
      },
    }),
    workspace: anything({
      isTrusted: true,
      textDocuments: documents,
      notebookDocuments: [],
      workspaceFolders: undefined,
      rootPath: undefined,
      fs: { readFile: async ({ fsPath }) => readFileSync(fsPath) },
      getConfiguration: (section) => ({
        get: (key, otherwise) => (section ? settings[key] : settings) ?? otherwise,
      }),
    }),
  });
  return { vscode, documents, editor, commands, shown };
}
