import { expect } from "chai";
import { fileHost, rootsOf } from "../../src/cli/load.js";
import { proceduresOf } from "../../src/generate/mutants/edits.js";
import { placesIn } from "../../src/generate/mutants/places.js";
import { Variants } from "../../src/generate/mutants/variants.js";
import { targetOf } from "../generate/support.js";

describe("a variant of riscv32's MMU", () => {
  let changedBy: (owner: string, change: boolean) => string[];

  before(() => {
    const target = targetOf("riscv32");
    const variants = new Variants(target, rootsOf(["riscv32"], undefined).roots, fileHost, {});
    const original = proceduresOf(target.mmu);
    changedBy = (owner, change) => {
      const declaration = variants.tree.declarations.find(({ name }) => name?.text === owner)!;
      const places = placesIn(declaration, variants.tree, target.mmu);
      const [a, b] = places.filter(({ kind }) => kind === "condition");
      const mmu = variants.replaced(a, (change ? b : a).node)!;
      return [...proceduresOf(mmu)].flatMap(([name, p]) => (p === original.get(name) ? [] : name));
    };
  });

  it("is the original, with the platform's holes, if nothing is changed", () => {
    expect(changedBy("visit", false)).to.deep.equal([]);
  });

  it("has a change to the walk in fetches too", () => {
    expect(changedBy("visit", true)).to.have.members(["read", "write", "fetch"]);
  });
});
