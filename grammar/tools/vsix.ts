// A .vsix is a zip file with the extension in `extension/` and two files that describe it.
import { readdirSync, readFileSync } from "node:fs";
import { basename, extname, join, relative, sep } from "node:path";
import { build, type BuildOptions, type Plugin } from "esbuild";
import { zipSync, type Zippable } from "fflate";
import { INSTALLATION as ROOT, MANIFEST } from "../../src/cli/installation.js";
import { FILE_KINDS, scopeOf } from "./languages.js";

type Files = Map<string, Uint8Array | string>;

const SOURCE = "grammar/vscode";
/** The solver asks Node for Z3 by the package's name. */
const Z3 = "server/node_modules/z3-solver";

const read = (path: string): Buffer => readFileSync(join(ROOT, path));
const json = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
const slashed = (path: string): string => path.replaceAll(sep, "/");

/** src/syntax/chevrotain.ts loads a file of that package at run time. */
const bundledChevrotain: Plugin = {
  name: "chevrotain",
  setup(bundler) {
    bundler.onLoad({ filter: /src.syntax.chevrotain\.ts$/ }, () => ({
      contents: 'export * from "./node_modules/chevrotain/lib/chevrotain.mjs";',
      resolveDir: ROOT,
    }));
  },
};

/** The server asks Prettier only for a project's options, which may be written in YAML. */
const withoutPrettierLanguages: Plugin = {
  name: "prettier",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/plugins\/.*\.mjs$/ }, ({ path }) =>
      path.endsWith("/yaml.mjs") ? undefined : { external: true },
    );
  },
};

const BUNDLES: readonly BuildOptions[] = [
  { entryPoints: [`${SOURCE}/extension.ts`], outdir: "client", external: ["vscode"] },
  {
    entryPoints: [`${SOURCE}/server.ts`, "src/cli/lsp-worker.ts"],
    entryNames: "[name]",
    outdir: "server",
    format: "esm",
    splitting: true,
    plugins: [bundledChevrotain, withoutPrettierLanguages],
    // The CommonJS packages among them require Node's own modules.
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
  },
  // Z3's threads load `z3-built.js` again by its name.
  { entryPoints: { index: "z3-solver" }, outdir: Z3, external: ["./z3-built"] },
];

function licences(inputs: readonly string[]): string {
  const folders = inputs.flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(`${read(`${folder}/package.json`)}`);
    const texts = readdirSync(join(ROOT, folder))
      .filter((file) => /^(licen[cs]e|third-party-notices)/i.test(file))
      .map((file) => read(`${folder}/${file}`));
    return [`${name} ${version} (${license})`, ...texts].join("\n\n");
  });
  return notices.join(`\n\n${"-".repeat(80)}\n\n`);
}

function manifest() {
  const written = JSON.parse(`${read(`${SOURCE}/package.json`)}`);
  const kinds = Object.entries(FILE_KINDS);
  const languages = kinds.map(([, { id, title, extensions }]) => ({
    id,
    aliases: [title],
    extensions,
    configuration: "./language-configuration.json",
  }));
  const grammars = kinds.map(([name, kind]) => ({
    language: kind.id,
    scopeName: scopeOf(kind),
    path: `./textmate/${name}.tmLanguage.json`,
  }));
  return {
    ...written,
    version: MANIFEST.version,
    activationEvents: languages.map(({ id }) => `onLanguage:${id}`),
    contributes: { languages, grammars, ...written.contributes },
  };
}

async function extensionFiles(): Promise<Files> {
  const files: Files = new Map();
  const copy = (from: string, folder: string) =>
    files.set(slashed(join(folder, basename(from))), read(from));
  const inputs: string[] = [];
  for (const options of BUNDLES) {
    const { outputFiles, metafile } = await build({
      absWorkingDir: ROOT,
      platform: "node",
      target: "node20",
      format: "cjs",
      bundle: true,
      ...options,
      write: false,
      metafile: true,
    });
    for (const { path, contents } of outputFiles)
      files.set(slashed(relative(ROOT, path)), contents);
    inputs.push(...Object.keys(metafile.inputs));
  }
  files.set("package.json", json(manifest()));
  files.set("server/package.json", json({ type: "module" }));
  files.set(`${Z3}/package.json`, json({ name: "z3-solver", type: "commonjs" }));
  files.set("THIRD-PARTY-NOTICES.txt", licences(inputs));
  copy(`${SOURCE}/README.md`, "");
  copy(`${SOURCE}/language-configuration.json`, "");
  copy("node_modules/vscode-languageclient/lib/node/terminateProcess.sh", "client");
  for (const type of ["js", "wasm"]) copy(`node_modules/z3-solver/build/z3-built.${type}`, Z3);
  for (const kind in FILE_KINDS) copy(`grammar/textmate/${kind}.tmLanguage.json`, "textmate");
  for (const entry of readdirSync(join(ROOT, "stdlib"), { recursive: true, withFileTypes: true })) {
    const folder = relative(ROOT, entry.parentPath);
    if (entry.isFile()) copy(join(folder, entry.name), join("server", folder));
  }
  return files;
}

function vsixManifest(): string {
  const { name, version, publisher, displayName, description, engines, categories } = manifest();
  const asset = (type: string, path: string): string =>
    `<Asset Type="Microsoft.VisualStudio.${type}" Path="extension/${path}" Addressable="true"/>`;
  return `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${name}" Version="${version}" Publisher="${publisher}"/>
    <DisplayName>${displayName}</DisplayName>
    <Description xml:space="preserve">${description}</Description>
    <Categories>${categories.join(",")}</Categories>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="${engines.vscode}"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
    ${asset("Code.Manifest", "package.json")}
    ${asset("Services.Content.Details", "README.md")}
  </Assets>
</PackageManifest>
`;
}

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  js: "application/javascript",
  json: "application/json",
  md: "text/markdown",
  vsixmanifest: "text/xml",
  wasm: "application/wasm",
};

function contentTypes(paths: Iterable<string>): string {
  const extensions = new Set([...paths].map((path) => extname(path).slice(1)).filter(Boolean));
  const defaults = [...extensions].sort().map((extension) => {
    const type = MEDIA_TYPES[extension] ?? "text/plain";
    return `  <Default Extension=".${extension}" ContentType="${type}"/>`;
  });
  return `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${defaults.join("\n")}
</Types>
`;
}

/** The same sources give the same bytes. */
export async function packVsix(level: 0 | 6 = 6): Promise<Uint8Array> {
  const files: Files = new Map([["extension.vsixmanifest", vsixManifest()]]);
  for (const [path, content] of await extensionFiles()) files.set(`extension/${path}`, content);
  files.set("[Content_Types].xml", contentTypes(files.keys()));
  const entries: Zippable = {};
  for (const path of [...files.keys()].sort()) {
    const content = files.get(path) as Uint8Array | string;
    const unixMode = { os: 3, attrs: (path.endsWith(".sh") ? 0o100755 : 0o100644) * 2 ** 16 };
    entries[path] = [typeof content === "string" ? Buffer.from(content) : content, unixMode];
  }
  return zipSync(entries, { level, mtime: new Date(2000, 0, 1) });
}
