// The server inside the extension. Its worker and the library lie beside it.
import { fileURLToPath } from "node:url";
import { version } from "../../package.json";
import { startServer } from "../../src/cli/lsp-server.js";

startServer({
  library: fileURLToPath(new URL("stdlib", import.meta.url)),
  worker: new URL("lsp-worker.js", import.meta.url),
  version,
  async styleOf(file) {
    const { resolveConfig } = await import("prettier");
    return resolveConfig(file, { editorconfig: true, useCache: false });
  },
});
