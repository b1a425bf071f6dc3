import { expect } from "chai";
import { Builder } from "../../src/generate/adapt/builder.js";
import { selectFeatures } from "../../src/generate/features/selection.js";
import { generate } from "../../src/generate/generate.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { workshopFor } from "../../src/generate/workshop.js";
import { Random } from "../../src/ir/random.js";
import { suiteOf } from "../generate/support.js";
import { expectClaimedFetchesAndAccesses as judgeTrace } from "../judge/fetches.js";
import { failures, faultyTarget, judgeFeature, prepared, type Edit } from "./support.js";

const MMU = "riscv/memory.mmu";
const X_TEST = "if code.X != 1 then";

const FAULTS: Record<string, Edit> = {
  "SUM lets a supervisor execute a user page": [
    MMU,
    "== SUPERVISOR && code.U == 1",
    "== SUPERVISOR && code.U == 1 && SUM == 0",
  ],
  "X is ignored": [MMU, X_TEST, "if 0 == 1 then"],
  "MXR is taken for X": [MMU, X_TEST, "if code.X != 1 && MXR == 0 then"],
  "R is taken for X": [MMU, X_TEST, "if code.R != 1 then"],
  "a fetch fault has a load's cause": [MMU, '"InstructionPageFault"', '"LoadPageFault"'],
  "a fence leaves the ITLB alone": [MMU, "invalidate(ITLB);", ""],
};

describe("instruction fetch", () => {
  judgeFeature("mips64", "fetch", { limit: 10, judgeTrace });
  judgeFeature("riscv32", "fetch", { limit: 10, judgeTrace });

  describe("a self-check among the first cases on riscv32", () => {
    let program;
    before(() => {
      const target = prepared("riscv32");
      const small = { ...target, platform: { ...target.platform, budget: 0xa000n } };
      [program] = generate(small, { with: ["fetch"], plain: false });
    });

    for (const [fault, edit] of Object.entries(FAULTS)) {
      it(`fails if ${fault}`, () => {
        const [failure] = failures(faultyTarget("riscv32", [edit]), { programs: [program] });
        expect(failure?.cause).to.equal("a check failed");
      });
    }
  });

  it("has a case after a new mapping and after a refreshing hit, whatever its random choices", () => {
    const workshop = workshopFor(prepared("riscv32"), DEFAULT_OPTIONS);
    const feature = selectFeatures(workshop, ["fetch"]).features.get("fetch");
    const templates = [...Array(feature.templates).keys()].filter((template) =>
      /^(refreshed|remapped)/.test(feature.covers(template)[0]),
    );
    expect(templates).to.have.length.above(2);
    for (const template of templates) {
      for (let seed = 0; seed < 16; seed++) {
        const scenario = feature.solve(template, "fetch_0", new Random(`${seed}`));
        if (!("write" in scenario)) expect.fail(`${feature.covers(template)}: ${seed}`);
        const claim = scenario.write(new Builder(workshop.subject, false), new Random("code"));
        expect(claim).to.have.property("fetches").that.is.not.empty;
      }
    }
  });

  it("is refused where the MMU has no fetch", () => {
    const target = prepared("mips64");
    const without = { ...target, mmu: { ...target.mmu, fetch: undefined } };
    expect(() => suiteOf(without, { with: ["fetch"] })).to.throw("no `fetch`");
  });
});
