import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of the running `wayset` package. */
export const INSTALLATION = resolve(fileURLToPath(new URL("../..", import.meta.url)));

export const MANIFEST = JSON.parse(readFileSync(join(INSTALLATION, "package.json"), "utf8")) as {
  readonly version: string;
  readonly description: string;
};
