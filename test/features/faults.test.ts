// Faults that real cores have had, written into the RISC-V specification. Each must fail a
// self-check of the cases that `--with all` has from the named source.
import { expect } from "chai";
import { suiteOf } from "../generate/support.js";
import { failures, faultyTarget, prepared, type Edit } from "./support.js";

const MMU = "riscv/memory.mmu";

interface Fault {
  readonly fault: string;
  /** A feature, or `plain`. */
  readonly by: string;
  readonly edits: readonly Edit[];
}

const FAULTS: Fault[] = [
  {
    fault: "a write-only leaf is accepted",
    by: "plain",
    edits: [
      [MMU, "elif pte.R == 0 && pte.W == 1 then", "elif 0 == 1 then"],
      [
        MMU,
        "elif pte.R == 0 && pte.X == 0 then",
        "elif pte.R == 0 && pte.X == 0 && pte.W == 0 then",
      ],
    ],
  },
];

describe("faults in the RISC-V specification", () => {
  const suites = new Map();
  function suiteBy(source: string) {
    const options = source === "plain" ? { limit: 400 } : { with: [source], plain: false };
    if (!suites.has(source)) suites.set(source, suiteOf(prepared("riscv64"), options));
    return suites.get(source);
  }

  for (const { fault, by, edits } of FAULTS) {
    it(`${by} cases fail if ${fault}`, () => {
      expect(failures(faultyTarget("riscv64", edits), suiteBy(by))).to.not.be.empty;
    });
  }
});
