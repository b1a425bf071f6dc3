import { expect } from "chai";
import { fencesOf } from "../../src/generate/features/remap/fences.js";
import { constant } from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { compileModel } from "../../src/machine/compile.js";
import { suiteOf, targetOf } from "../generate/support.js";
import { expectClaimedAddresses } from "../judge/suite.js";
import { failures, faultyTarget, judgeFeature, type Edit } from "./support.js";

const MMU = "riscv/memory.mmu";

/** Steps lie between the accesses, so each is judged alone. */
const judgeTrace = (name, elf, cases) =>
  expectClaimedAddresses(
    name,
    elf,
    cases.flatMap(({ accesses }) => accesses.map((access) => ({ accesses: [access] }))),
  );

const riscv64 = judgeFeature("riscv64", "remap", { judgeTrace, limit: 80 });
const mips64 = judgeFeature("mips64", "remap", { judgeTrace, limit: 15 });

describe("remap cases", () => {
  const covering = (suite, pattern: RegExp) =>
    suite.cases.filter(({ covers }) => pattern.test(covers[0]));
  const flippedBit = ([a, b]: bigint[]) => Math.log2(Number(BigInt.asUintN(39, a ^ b)));

  it("have situations with ids of their own", () => {
    const ids = riscv64().cases.map(({ covers }) => covers[0]);
    expect(new Set(ids).size).to.equal(ids.length);
  });

  it("pass on a core whose TLB keeps nothing", () => {
    const edits: Edit[] = [[MMU, "if DTLB(va).hit then", "if 0 == 1 then"]];
    expect(failures(faultyTarget("riscv64", edits), riscv64())).to.deep.equal([]);
  });

  it("put two pages in the TLB whose numbers differ in the one bit that they name", () => {
    const cases = covering(riscv64(), /\.va\d+$/);
    expect(cases).to.not.be.empty;
    for (const { accesses, covers } of cases) {
      const bit = flippedBit(accesses.slice(0, 2).map(({ va }) => BigInt(va)));
      expect(covers[0]).to.match(new RegExp(`va${bit}$`));
    }
  });

  it("never rely on a fence that the manual lets spare a translation", () => {
    expect(covering(riscv64(), /fence-page\.global/)).to.not.be.empty;
    expect(covering(riscv64(), /fence-(space|both)\.global/)).to.be.empty;
    expect(covering(riscv64(), /(pointer|\.to-).*fence-(page|both)/)).to.be.empty;
  });

  it("keep the line in the TLB across a switch of privilege, or of space if it is global", () => {
    const cases = covering(riscv64(), /PRIVILEGE|SUM|MXR|switch\.global|spared/);
    expect(new Set(cases.map(({ accesses }) => accesses[1].events.DTLB))).to.have.all.keys("hit");
  });

  it("take from the specification what a fence covers", () => {
    const edits: Edit[] = [
      [MMU, "G == 0 && ASID == FENCE_ASID", "G == 1 || ASID == FENCE_ASID"],
      ["riscv/patterns/remap.pat", "pattern fence_page(", "pattern unused("],
    ];
    const droppingGlobal = (target) => {
      const tlb = target.mmu.buffers.get("DTLB");
      const model = target.model ?? compileModel(target.isa, target.mmu);
      const { lo } = tlb.fields.find(({ name }) => name === "G");
      const entry = constant(1n << BigInt(lo), tlb.entryWidth);
      const operands = { address: constant(0, 64), space: constant(0, 16) };
      return fencesOf({ target, model, tlb, hierarchy: { levels: [] } } as never)
        .filter(({ drops }) => evaluate(drops(entry, operands), () => 0n))
        .map(({ name }) => name);
    };
    expect(droppingGlobal(riscv64().target)).to.deep.equal(["page", "all"]);
    expect(droppingGlobal(faultyTarget("riscv64", edits))).to.deep.equal(["space", "both", "all"]);
  });

  it("are refused, with the cause, where a chain of buffers fills the TLB", () => {
    expect(() => suiteOf(targetOf("ppc970"), { with: ["remap"] })).to.throw(/a single buffer/);
  });

  it("fail on MIPS64 if a TLB write leaves the DTLB as it was", () => {
    const edits: Edit[] = [
      ["mips64/memory.mmu", "tlbwi action = { invalidate(DTLB);", "tlbwi action = {"],
    ];
    expect(failures(faultyTarget("mips64", edits), mips64())).to.not.be.empty;
  });
});
