// The build joins the command's hundreds of modules into one script, and saves V8's bytecode for it.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import type { ENTRIES } from "./entries.js";

type Entries = typeof ENTRIES;

// An `import` of this module would load all of Node's streams and promises too.
const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");

export const BUNDLE = fileURLToPath(new URL("entries.bundle.js", import.meta.url));
export const BYTECODE = `${BUNDLE}.bytecode`;

/** V8 ignores bytecode that another version made, or that was made under other flags. */
export function compileBundle(): Script {
  const cachedData = existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined;
  // The script is ASCII, which spares decoding it.
  return new Script(readFileSync(BUNDLE, "latin1"), { filename: BUNDLE, cachedData });
}

export function entriesOf(bundle: Script): Entries {
  const run = bundle.runInThisContext() as (require: NodeJS.Require, url: string) => Entries;
  return run(createRequire(import.meta.url), import.meta.url);
}

/** Where there is no bundle, as in the source, the modules are loaded one by one. */
export async function loadEntries(): Promise<Entries> {
  return existsSync(BUNDLE) ? entriesOf(compileBundle()) : (await import("./entries.js")).ENTRIES;
}
