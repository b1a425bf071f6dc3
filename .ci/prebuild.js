// Writes the targets that src/cli/prebuilt.ts loads.
// usage: node .ci/prebuild.js DIST
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const load = (name) => import(pathToFileURL(resolve(process.argv[2], "cli", name)).href);
const { tuneEngine } = await load("engine.js");
const { libraryTargets } = await load("locate.js");
const { prebuild } = await load("prebuild.js");

tuneEngine();
for (const name of libraryTargets()) prebuild(name);
