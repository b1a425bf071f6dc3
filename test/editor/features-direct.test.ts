import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { ResponseError } from "vscode-languageserver";
import { expect } from "chai";
import { registerFeatures } from "../../src/editor/features/index.js";
import { otherReadings } from "../../src/editor/features/inactive-names.js";
import { namesOf } from "../../src/editor/features/survey.js";
import { Random } from "../../src/ir/random.js";
import { Identifier } from "../../src/syntax/tokens.js";
import { tempDir } from "../support/tools.js";
import { randomEdits, SAMPLES, SURROUNDINGS } from "./damage.js";
import {
  declarationsIn,
  documentOf,
  LIBRARY,
  renameAlike,
  workspaceIn,
} from "./features-support.js";

/** FEATURE_EDITS asks for a longer run. */
const EDITS = Number(process.env.FEATURE_EDITS ?? 4);

describe("the editor's features, called directly", function () {
  this.timeout(0);
  const nml = join(LIBRARY, "alpha21264/isa.nml");
  const workspace = workspaceIn(dirname(nml));
  // Other targets share its files, and would take too long: test/judge/renames.ts has those.
  workspace.projectsWith = () => [];
  workspace.isInstalled = () => false;

  it("know the meaning of every name in a library target", () => {
    const { project } = documentOf(workspace, nml);
    const all = [namesOf(project), ...otherReadings(project).map(({ names }) => names)];
    const unknown = [...project.sources.keys()]
      .flatMap((file) => all[0].textOf(file).tokens)
      .filter(
        ({ tokenType, span }) =>
          tokenType === Identifier && all.every((names) => !names.on(span).length),
      );
    expect(new Set(unknown.map(({ image }) => image))).to.have.all.keys("label");
  });

  it("keep the IR of a library target when they rename one name of each kind", () => {
    const free = declarationsIn(workspace, nml).filter(({ definition }) => !definition.fixed);
    const kinds = new Map(free.map((declaration) => [declaration.definition.kind, declaration]));
    expect(kinds.size).to.be.above(10);
    for (const declaration of kinds.values())
      expect(renameAlike(workspace, declaration, [nml])).to.equal(undefined);
  });

  it("answer at seeded places of truncated and mutated samples", () => {
    const folder = tempDir();
    const scratch = workspaceIn(folder);
    const handlers = [];
    const connection = new Proxy(
      { languages: { semanticTokens: { on: (handler) => handlers.push(handler) } } },
      { get: (known, key) => known[key] ?? ((handler) => handlers.push(handler)) },
    );
    registerFeatures(connection, scratch);
    expect(handlers).to.have.length(13);
    function open(name, text) {
      const uri = pathToFileURL(join(folder, name)).href;
      scratch.update({ uri, text, version: 0, languageId: "" });
      return scratch.document(uri);
    }
    for (const [name, text] of Object.entries(SURROUNDINGS)) open(name, text);
    const random = new Random("features");
    for (const { name, text: sample } of SAMPLES) {
      const cuts = Array.from({ length: EDITS / 2 }, () =>
        sample.slice(0, random.below(sample.length)),
      );
      for (const text of [...cuts, ...randomEdits(sample, 1, EDITS)]) {
        const document = open(name, text);
        const position = document.positionAt(
          cuts.includes(text) ? text.length : random.below(text.length + 1),
        );
        const range = { start: document.positionAt(0), end: position };
        const context = { includeDeclaration: true, diagnostics: [] };
        const params = {
          textDocument: document,
          position,
          range,
          context,
          newName: "z",
          query: "a",
        };
        for (const handler of handlers) {
          try {
            JSON.stringify(handler(params));
          } catch (error) {
            expect(error, `${error.stack} in ${JSON.stringify(text)}`).to.be.instanceOf(
              ResponseError,
            );
          }
        }
      }
      scratch.close(open(name, sample).uri);
    }
  });
});
