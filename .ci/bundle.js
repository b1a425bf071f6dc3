// Writes the script and the bytecode that src/cli/bundle.ts loads.
// usage: node .ci/bundle.js DIST
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { rollup } from "rollup";

const cli = resolve(process.argv[2], "cli");
const load = (name) => import(pathToFileURL(join(cli, name)).href);
const { BUNDLE, BYTECODE, compileBundle, entriesOf } = await load("bundle.js");
const { tuneEngine } = await load("engine.js");

/** A module finds threads' scripts and the library from its own address, so it keeps that. */
const ownUrl = {
  name: "own-url",
  resolveImportMeta: (_, { moduleId }) =>
    `new URL(${JSON.stringify(relative(dirname(BUNDLE), moduleId))}, bundleUrl).href`,
};

/** Runs a chunk when it is first required. */
const LOADER = `
const loaded = {};
function requireChunk(name) {
  if (!Object.hasOwn(chunks, name)) return require(name);
  if (!loaded[name]) chunks[name](requireChunk, (loaded[name] = {}));
  return loaded[name];
}`;

// V8 tells scripts apart only by their length, so no bytecode may outlive its script.
rmSync(BYTECODE, { force: true });
// Unlike esbuild, Rollup keeps a module's constants constant, so V8 can fold them into its code.
const graph = await rollup({
  input: join(cli, "entries.js"),
  external: (name) => !name.startsWith(".") && !isAbsolute(name),
  treeshake: false,
  plugins: [ownUrl],
  onwarn: (warning, warn) => warning.code !== "CIRCULAR_DEPENDENCY" && warn(warning),
});
const { output } = await graph.generate({
  format: "cjs",
  exports: "named",
  interop: "auto",
  dynamicImportInCjs: false,
  hoistTransitiveImports: false,
  generatedCode: "es2015",
});
const chunks = output.map(
  ({ fileName, code }) => `"./${fileName}": function (require, exports) {\n${code}},\n`,
);
const text = `(function (require, bundleUrl) {
const chunks = {\n${chunks.join("")}};${LOADER}
return requireChunk("./entries.js").ENTRIES; })`;
// The script is read as ASCII.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(BUNDLE, text.replace(/[\u0080-\uffff]/g, escaped));

// V8 compiles a function at its first call, so the bytecode is taken after a short run.
tuneEngine();
const script = compileBundle();
const { main } = await entriesOf(script).wayset();
const suite = mkdtempSync(join(tmpdir(), "wayset-build-"));
console.log = () => {};
// With an option, a target is read from its source.
for (const target of [["mips64", "-D", "ANY"], ["riscv64"]]) {
  process.argv.splice(2, Infinity, "generate", ...target, "--limit", "20", "-o", suite);
  await main();
}
rmSync(suite, { recursive: true });
// A fault in those runs has been printed, and is for the tests to judge.
process.exitCode = 0;
writeFileSync(BYTECODE, script.createCachedData());
