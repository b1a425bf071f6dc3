import { extname, join } from "node:path";
import { Option, type Command } from "commander";
import { INSTALLATION, MANIFEST } from "../installation.js";

async function lsp(): Promise<void> {
  const { startServer } = await import("../lsp-server.js");
  startServer({
    library: join(INSTALLATION, "stdlib"),
    worker: new URL(`../lsp-worker${extname(import.meta.url)}`, import.meta.url),
    version: MANIFEST.version,
    async styleOf(file) {
      const { resolveConfig } = await import("prettier");
      return resolveConfig(file, { editorconfig: true, useCache: false });
    },
  });
}

export function register(program: Command): void {
  program
    .command("lsp")
    .description("serve an editor over the Language Server Protocol")
    .requiredOption("--stdio", "talk to the editor on stdin and stdout")
    // Some clients add it, and the protocol's library reads it.
    .addOption(new Option("--clientProcessId <pid>").hideHelp())
    .addHelpText(
      "after",
      "\nExample, as the command in an editor's settings:\n  wayset lsp --stdio",
    )
    .action(lsp);
}
