import { readFileSync } from "node:fs";
import { expect } from "chai";
import { analyze } from "../../src/semantics/analyze.js";
import { virtualHost } from "../../src/syntax/parse.js";
import { activeRevisions } from "../../src/syntax/revisions.js";

describe("the examples of the language reference", () => {
  const page = readFileSync(new URL("../../docs/language.md", import.meta.url), "utf8");
  const example = (language) => page.split(`\`\`\`${language}\n`)[1].split("```")[0];

  it("make a specification with no error or warning", () => {
    const host = virtualHost({ nml: example("nml"), mmu: example("mmu") });
    const { specification, diagnostics } = analyze({ nml: "nml", mmu: "mmu" }, host);
    expect(diagnostics).to.eql([]);
    expect([...specification.mmu.buffers.keys()]).to.eql(["MEM", "L1", "TLB"]);
  });

  it("activate the revisions that the text names", () => {
    const { active } = activeRevisions("xml", example("xml"), "LITE");
    expect([...active]).to.have.members(["LITE", "FULL", "BASE"]);
  });
});
