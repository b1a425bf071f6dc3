import { expect } from "chai";
import { needs, toolsOf } from "../support/tools.js";
import { targetOf } from "../generate/support.js";
import { failures, judgeFeature, statusOfSample } from "./support.js";

const riscv = judgeFeature("riscv64", "bounds");
const mips = judgeFeature("mips64", "bounds", { limit: 10 });

describe("the bounds cases", () => {
  const covered = () => riscv().cases.flatMap(({ covers }) => covers);

  it("leave RAM by each high bit but that of the PCI window", () => {
    const wanted = Array.from({ length: 28 }, (_, k) => 28 + k).filter((bit) => bit !== 34);
    for (const sort of [/^load\/data/, /^store\/data/, /\/table-/, /\/root/]) {
      const ids = covered().filter((id) => sort.test(id));
      const bits = ids.flatMap((id) => /bit-(\d+)/.exec(id)?.slice(1).map(Number) ?? []);
      expect(bits, String(sort)).to.have.members(wanted);
    }
  });

  it("have a hole at every level of the walk, and behind a TLB hit", () => {
    for (const place of ["root", "table-1", "table-2", "data-DTLB-miss", "data-DTLB-hit"]) {
      expect(covered()).to.include.members([`load/${place}/second`, `store/${place}/second`]);
    }
  });

  it("tell the manual's fault for a table in a hole from QEMU's", () => {
    const [failure] = failures(targetOf("riscv64", { TABLE_ACCESS_FAULT: 1 }), riscv());
    const { op } = failure.case.accesses[failure.check.access];
    expect(failure.seen).to.equal(op === "read" ? "0x5" : "0x7");
    expect(failure.case.covers[0]).to.match(/root|table/);
  });

  it("set an uncached access beside a miss", () => {
    for (const { id, accesses } of mips().cases) {
      expect(
        accesses.map(({ events }) => events.L1),
        id,
      ).to.have.members(["miss", undefined]);
    }
  });
});

describe("QEMU 7.2", () => {
  it("raises a page fault for a table outside memory", function () {
    needs(this, ...toolsOf("riscv64"));
    expect(statusOfSample("riscv64", "table-outside-memory.s")).to.equal(13);
  });

  it("drops the two high bits of an Sv32 leaf", function () {
    needs(this, ...toolsOf("riscv32"));
    expect(statusOfSample("riscv32", "leaf-above-4-gib.s")).to.equal(0);
  });
});
