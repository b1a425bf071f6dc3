// The editor's features without a server, and renames judged by the IR.
import { fileURLToPath, pathToFileURL } from "node:url";
import { TextDocument } from "vscode-languageserver-textdocument";
import { expect } from "chai";
import { cachedDisk } from "../../src/cli/lsp-disk.js";
import { rename } from "../../src/editor/features/rename.js";
import { namesOf } from "../../src/editor/features/survey.js";
import { LiveWorkspace } from "../../src/editor/workspace/workspace.js";
import { analyze } from "../../src/semantics/analyze.js";

export const LIBRARY = fileURLToPath(new URL("../../stdlib", import.meta.url));

/** With the library among its folders, the library can be renamed in. Nothing is written. */
export function workspaceIn(folder: string) {
  const workspace = new LiveWorkspace(cachedDisk(), LIBRARY);
  workspace.folders = [folder];
  return workspace;
}

export const documentOf = (workspace, file: string) => workspace.document(pathToFileURL(file).href);

export const applied = (text: string, edits = []) =>
  TextDocument.applyEdits(TextDocument.create("", "", 0, text), edits);

const SUFFIX = "_zq9";

/** Without positions, without the suffix, and with the MMU's locals and blocks numbered. */
function canonical(specification) {
  let numbers = new Map();
  return JSON.stringify(specification, function (key, value) {
    if (key === "span") return undefined;
    if (key === "locals") {
      numbers = new Map([...value.keys()].map((name, i) => [name, i]));
      return [...value.values()];
    }
    if (key === "externs" || key === "patterns") numbers = new Map();
    if (key === "label" && !numbers.has(value)) numbers.set(value, numbers.size);
    if (key === "label" || key === "into" || (key === "name" && this.kind === "var"))
      return numbers.get(value) ?? value;
    if (typeof value === "bigint") return String(value);
    return value instanceof Map ? [...value] : value;
  }).replaceAll(SUFFIX, "");
}

/** The declarations of the target whose nML file this is. */
export const declarationsIn = (workspace, nml: string) => [
  ...namesOf(documentOf(workspace, nml).project).declarations(),
];

const originals = new WeakMap();

/** Renames one, and requires the same IR of each of the targets. Gives the refusal, if there is one. */
export function renameAlike(workspace, { span, definition }, nmls: readonly string[]) {
  let changes;
  try {
    const document = documentOf(workspace, span.file);
    ({ changes } = rename(document, span.start, definition.name + SUFFIX, workspace));
  } catch (error) {
    if (error.code === undefined) throw error;
    return error.message;
  }
  expect(Object.keys(changes)).to.include(pathToFileURL(span.file).href);
  for (const nml of nmls) {
    const { roots, host, specification } = documentOf(workspace, nml).project;
    const read = (file) => applied(host.read(file), changes[pathToFileURL(file).href]);
    const after = analyze(roots, { ...host, read });
    expect(after.diagnostics[0]?.message, definition.name).to.equal(undefined);
    if (!originals.has(specification)) originals.set(specification, canonical(specification));
    const same = canonical(after.specification) === originals.get(specification);
    expect(same, `the IR after renaming ${definition.name}`).to.equal(true);
  }
  return undefined;
}
