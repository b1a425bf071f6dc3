// Writes the script and the bytecode that src/cli/bundle.ts loads.
// usage: node .ci/bundle.js DIST
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, transform } from "esbuild";

const cli = resolve(process.argv[2], "cli");
const load = (name) => import(pathToFileURL(join(cli, name)).href);
const { BUNDLE, BYTECODE, compileBundle, entriesOf } = await load("bundle.js");
const { tuneEngine } = await load("engine.js");

/** A module finds threads' scripts and the library from its own address, so it keeps that. */
async function withOwnUrl({ path }) {
  const text = readFileSync(path, "utf8");
  if (!text.includes("import.meta.url")) return undefined;
  const { code } = await transform(text, { define: { "import.meta.url": "moduleUrl" } });
  const place = JSON.stringify(relative(dirname(BUNDLE), path));
  return { contents: `const moduleUrl = new URL(${place}, bundleUrl).href;\n${code}` };
}

// V8 tells scripts apart only by their length, so no bytecode may outlive its script.
rmSync(BYTECODE, { force: true });
const { outputFiles } = await build({
  entryPoints: [join(cli, "entries.js")],
  write: false,
  absWorkingDir: dirname(cli),
  bundle: true,
  packages: "external",
  platform: "node",
  format: "cjs",
  supported: { "dynamic-import": false },
  banner: { js: '(function (require, bundleUrl) { "use strict"; const module = {};' },
  footer: { js: "return module.exports.ENTRIES; })" },
  plugins: [{ name: "own-url", setup: (on) => on.onLoad({ filter: /\.js$/ }, withOwnUrl) }],
});
// esbuild escapes other characters in strings, but not in regular expressions or comments.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(BUNDLE, outputFiles[0].text.replace(/[\u0080-\uffff]/g, escaped));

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
