// The language server on stdin and stdout. It finds no file by its own location, so it can be bundled.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { createConnection } from "vscode-languageserver/node.js";
import { serve, type Environment } from "../editor/server/index.js";
import { cachedDisk } from "./lsp-disk.js";

export interface Installation extends Pick<Environment, "version" | "styleOf"> {
  /** The folder stdlib/. */
  readonly library: string;
  /** lsp-worker, built. */
  readonly worker: string | URL;
}

const SOLVER_MEMORY_MB = 2048;

/** The process ends at the client's `exit`, or when stdin does. */
export function startServer({ worker, ...installation }: Installation): void {
  let pages: string | undefined;
  process.on("exit", () => pages && rmSync(pages, { recursive: true, force: true }));
  serve(createConnection(process.stdin, process.stdout), {
    ...installation,
    disk: cachedDisk(),
    startThread: () =>
      new Worker(worker, {
        // Only the protocol may be written there.
        stdout: true,
        resourceLimits: { maxOldGenerationSizeMb: SOLVER_MEMORY_MB },
      }),
    savePage(name, html) {
      pages ??= mkdtempSync(join(tmpdir(), "wayset-graphs-"));
      const file = join(mkdtempSync(join(pages, "graph-")), `${name}.html`);
      writeFileSync(file, html);
      return pathToFileURL(file).href;
    },
  });
}
