import { basename } from "node:path";
import { commands, Uri, ViewColumn, window, workspace } from "vscode";
import type { ExtensionContext, WebviewPanel } from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node.js";
import { FILE_KINDS } from "../tools/languages.js";

/** The server's pages have one style sheet and need nothing else. */
const POLICY = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`;

const panels = new Map<string, WebviewPanel>();
let client: LanguageClient | undefined;

/** A graph that is drawn again replaces the one before. */
async function showPage(uri: Uri): Promise<void> {
  const html = new TextDecoder().decode(await workspace.fs.readFile(uri));
  const title = `Graph of ${basename(uri.path, ".html")}`;
  let panel = panels.get(title);
  if (panel) panel.reveal();
  else {
    panel = window.createWebviewPanel("wayset.graph", title, ViewColumn.Beside, {
      enableFindWidget: true,
    });
    panel.onDidDispose(() => panels.delete(title));
    panels.set(title, panel);
  }
  panel.webview.html = html.replace(/<title>/, `${POLICY}$&`);
}

function newClient(context: ExtensionContext): LanguageClient {
  const own = workspace.getConfiguration("wayset").get<string>("serverPath");
  const module = own || context.asAbsolutePath("server/server.js");
  const server = { module, args: ["lsp"], transport: TransportKind.stdio };
  return new LanguageClient("wayset", "Wayset", server, {
    // Other schemes, such as a diff's, show old versions of the same files.
    documentSelector: Object.values(FILE_KINDS).flatMap(({ id }) =>
      ["file", "untitled"].map((scheme) => ({ scheme, language: id })),
    ),
    middleware: {
      window: {
        async showDocument({ uri }) {
          await showPage(Uri.parse(uri));
          return { success: true };
        },
      },
    },
  });
}

async function drawGraph(operation: string): Promise<void> {
  const uri = window.activeTextEditor?.document.uri;
  if (uri) await commands.executeCommand("wayset.drawGraph", uri.toString(), operation);
}

export async function deactivate(): Promise<void> {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.dispose();
}

export async function activate(context: ExtensionContext): Promise<void> {
  async function restart(): Promise<void> {
    await deactivate();
    // Formatting reads the workspace's Prettier configuration, which can be a program.
    if (!workspace.isTrusted) return;
    client = newClient(context);
    await client.start();
  }
  context.subscriptions.push(
    commands.registerCommand("wayset.drawReadGraph", () => drawGraph("read")),
    commands.registerCommand("wayset.drawWriteGraph", () => drawGraph("write")),
    commands.registerCommand("wayset.restartServer", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("wayset.serverPath")) await restart();
    }),
  );
  await restart();
}
