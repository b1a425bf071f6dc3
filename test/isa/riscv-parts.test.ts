// A user's target may take some parts from the library, and bring others without the optional features.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { examine } from "../../src/cli/load.js";
import { ROOT, tempDir } from "../support/tools.js";

function complaintsAfter(file: string, edit: (text: string) => string) {
  const library = tempDir();
  for (const name of ["riscv", "riscv32"])
    cpSync(join(ROOT, "stdlib", name), join(library, name), { recursive: true });
  const path = join(library, "riscv", file);
  const text = readFileSync(path, "utf8");
  expect(edit(text)).not.to.equal(text);
  writeFileSync(path, edit(text));
  return examine([join(library, "riscv32")])
    .diagnostics.filter(({ severity }) => severity === "error")
    .map(({ message }) => message);
}

describe("the parts of the RISC-V targets", () => {
  it("include platforms that suit patterns for one core", () => {
    const alone = (text) => text.replace(/^#include "patterns\/(cores|stress)\.pat"\n/gm, "");
    expect(complaintsAfter("code.pat", alone)).to.eql([]);
  });

  it("include patterns that suit an MMU without fetches", () => {
    const renamed = (text) => text.replaceAll("FETCH_PRIVILEGE", "OTHER");
    const fetchless = (text) => renamed(text).replace(/^ {2}fetch = \{[^]*?^ {2}\}/m, "");
    expect(complaintsAfter("memory.mmu", fetchless)).to.eql([]);
    expect(complaintsAfter("memory.mmu", renamed)).to.eql([
      "The MMU has no extern 'FETCH_PRIVILEGE'.",
    ]);
  });
});
