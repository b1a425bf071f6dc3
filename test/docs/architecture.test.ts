import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Linter } from "eslint";
import { IMPORT_RULES } from "../../.ci/import-rules.js";
import { ROOT } from "../support/tools.js";
import { textOf } from "./pages.js";

const [table] = textOf("docs/architecture.md").split("\n## ");
const folders = [...table.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name);

describe("the table of folders in docs/architecture.md", () => {
  it("has every folder of src/", () => {
    const entries = readdirSync(join(ROOT, "src"), { withFileTypes: true });
    expect(folders).to.have.members(entries.flatMap((it) => (it.isDirectory() ? it.name : [])));
  });

  it("is the order of imports that ESLint enforces", () => {
    const linter = new Linter({ cwd: ROOT });
    const imports = folders.map((folder) => `import "../../${folder}/a.js";`).join("\n");
    folders.forEach((folder, position) => {
      const refused = linter
        .verify(imports, IMPORT_RULES, join(ROOT, "src", folder, "part/a.ts"))
        .filter(({ message }) => message.includes("only from the folders before it"))
        .map(({ line }) => folders[line - 1]);
      expect(refused, folder).to.deep.equal(folders.slice(position + 1));
    });
  });
});
