// npm run grammar
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { INSTALLATION } from "../../src/cli/installation.js";
import { GENERATED_FOLDERS, generatedFiles } from "./files.js";

const files = generatedFiles();
for (const folder of GENERATED_FOLDERS) mkdirSync(join(INSTALLATION, folder), { recursive: true });
for (const [path, text] of files) writeFileSync(join(INSTALLATION, path), text);
console.error(`Wrote ${files.size} files in ${GENERATED_FOLDERS.join(", ")}.`);
