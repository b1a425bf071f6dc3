// npm run vsix
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { INSTALLATION, MANIFEST } from "../../src/cli/installation.js";
import { packVsix } from "./vsix.js";

const file = join(INSTALLATION, `wayset-${MANIFEST.version}.vsix`);
writeFileSync(file, await packVsix());
console.log(file);
