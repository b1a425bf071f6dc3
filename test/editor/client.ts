// Drives a real `wayset lsp --stdio` over the protocol.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createProtocolConnection } from "vscode-languageserver/node.js";
import { StreamMessageReader, StreamMessageWriter } from "vscode-languageserver/node.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Node's arguments. `WAYSET_MAIN` names another build's main.js. */
export const SERVER = [
  ...(process.env.WAYSET_MAIN
    ? [process.env.WAYSET_MAIN]
    : process.env.WAYSET_BUILT
      ? [join(ROOT, "dist/cli/main.js")]
      : ["--import", import.meta.resolve("./register-tsx.js"), join(ROOT, "src/cli/main.ts")]),
  "lsp",
  "--stdio",
];

/** The position of `needle` in `text`, or of the `|` in `needle`. */
export function positionIn(text: string, needle: string) {
  const at = text.indexOf(needle.replace("|", ""));
  if (at < 0) throw new Error(`There is no '${needle}' in the text.`);
  const lines = text.slice(0, at + Math.max(0, needle.indexOf("|"))).split(/\r\n|\r|\n/);
  return { line: lines.length - 1, character: lines.at(-1).length };
}

/** The text in a range. */
export function textIn(text: string, { start, end }) {
  const lines = text.split(/(?<=\n)/);
  const offset = ({ line, character }) => lines.slice(0, line).join("").length + character;
  return text.slice(offset(start), offset(end));
}

/** Files are named by their path in a new workspace folder, by an absolute path or by a URI. */
export class Client {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "wayset édit ")));
  readonly process = spawn(process.execPath, SERVER, { stdio: ["pipe", "pipe", "inherit"] });
  readonly exited = once(this.process, "exit").then(([code]) => code);
  readonly connection = createProtocolConnection(
    new StreamMessageReader(this.process.stdout),
    new StreamMessageWriter(this.process.stdin),
  );
  /** The server's own requests and notifications, oldest first. */
  readonly received = [];
  /** The text of each open document, by URI. */
  readonly texts = new Map();
  capabilities;
  private version = 0;
  private wake = () => {};

  /** `initialize` overrides the parameters of that request. */
  static async start(files = {}, initialize = {}) {
    const client = new Client();
    client.write(files);
    const hear = (method, params) => {
      client.received.push({ method, params });
      client.wake();
      return method === "window/showDocument" ? { success: true } : null;
    };
    client.connection.onNotification(hear);
    client.connection.onRequest(hear);
    client.connection.listen();
    void client.exited.then(() => client.connection.dispose());
    const { capabilities } = await client.request("initialize", {
      processId: null,
      rootUri: client.uri("."),
      capabilities: {},
      ...initialize,
    });
    client.capabilities = capabilities;
    client.notify("initialized", {});
    return client;
  }

  uri(name: string) {
    return /^\w+:/.test(name) ? name : pathToFileURL(resolve(this.folder, name)).href;
  }

  request(method: string, params?) {
    return this.connection.sendRequest(method, ...(params ? [params] : []));
  }

  notify(method: string, params?) {
    void this.connection.sendNotification(method, ...(params ? [params] : []));
  }

  /** Writes files to disk, or deletes those whose text is null. */
  write(files) {
    for (const [name, text] of Object.entries(files)) {
      const path = join(this.folder, name);
      mkdirSync(dirname(path), { recursive: true });
      if (text === null) rmSync(path);
      else writeFileSync(path, text);
    }
  }

  /** Opens a document with this text, or replaces the text of an open one. */
  open(name: string, text: string, languageId = "") {
    const textDocument = { uri: this.uri(name), version: ++this.version };
    if (this.texts.has(textDocument.uri))
      this.notify("textDocument/didChange", { textDocument, contentChanges: [{ text }] });
    else
      this.notify("textDocument/didOpen", { textDocument: { ...textDocument, languageId, text } });
    this.texts.set(textDocument.uri, text);
  }

  /** Replaces the first `old`, as an incremental change. */
  edit(name: string, old: string, text: string) {
    const textDocument = { uri: this.uri(name), version: ++this.version };
    const before = this.texts.get(textDocument.uri);
    const at = before.indexOf(old);
    if (at < 0) throw new Error(`There is no '${old}' in ${name}.`);
    const [start, end] = [at, at + old.length].map((offset) => {
      const lines = before.slice(0, offset).split("\n");
      return { line: lines.length - 1, character: lines.at(-1).length };
    });
    const contentChanges = [{ range: { start, end }, text }];
    this.notify("textDocument/didChange", { textDocument, contentChanges });
    this.texts.set(textDocument.uri, before.slice(0, at) + text + before.slice(at + old.length));
  }

  close(name: string) {
    this.texts.delete(this.uri(name));
    this.notify("textDocument/didClose", { textDocument: { uri: this.uri(name) } });
  }

  /** `textDocument/<method>`; with a needle (see `positionIn`), at that place in the open document. */
  ask(method: string, name: string, needle?: string, params = {}) {
    const uri = this.uri(name);
    const position = needle === undefined ? undefined : positionIn(this.texts.get(uri), needle);
    return this.request(`textDocument/${method}`, { textDocument: { uri }, position, ...params });
  }

  /** What the server last published for the file. */
  published(name: string) {
    const uri = this.uri(name);
    const last = this.received.findLast(
      ({ method, params }) => method === "textDocument/publishDiagnostics" && params.uri === uri,
    );
    return last?.params.diagnostics ?? [];
  }

  /** The file's diagnostics once every edit so far has been checked. */
  async diagnostics(name: string) {
    await this.request("wayset/checked");
    return this.published(name);
  }

  /** Waits until what the server has sent makes `find` give something. */
  async until(find) {
    for (let found; ; await new Promise((wake) => (this.wake = wake)))
      if ((found = find())) return found;
  }

  /** Gives the exit code. */
  async stop() {
    await this.request("shutdown");
    this.notify("exit");
    const code = await this.exited;
    rmSync(this.folder, { recursive: true });
    return code;
  }
}
