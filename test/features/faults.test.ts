// Faults that real cores have had, written into the RISC-V specification. Each must fail a
// self-check of the cases that `--with all` has from the named feature.
import { expect } from "chai";
import { compileModel } from "../../src/machine/compile.js";
import { failures, faultyTarget, featureSuite, type Edit } from "./support.js";

const ACCESS = "riscv/isa/access.nml";
const MMU = "riscv/memory.mmu";
const SYSTEM = "riscv/isa/system.nml";

interface Fault {
  readonly fault: string;
  readonly by: string;
  readonly edits: readonly Edit[];
  /** What the first case to fail must cover. */
  readonly at?: RegExp;
}

/** Where a feature's own tests have a sample, it serves here too. */
const SAMPLES = { remap: { limit: 80 } };

const FAULTS: Fault[] = [
  {
    fault: "a page fault stands in for an access fault",
    by: "bounds",
    at: /\/data-/,
    edits: [[MMU, '"LoadAccessFault"', '"LoadPageFault"']],
  },
  {
    fault: "a load's fault is blamed on the previous access",
    by: "bounds",
    edits: [
      [ACCESS, "internal op read_whole(", "reg last_address[XWORD]\ninternal op read_whole("],
      [
        ACCESS,
        "trap_address = address;\n    if size == 1 then loaded",
        "trap_address = last_address; last_address = address; if size == 1 then loaded",
      ],
      [ACCESS, "if size == 1 then MEM[", "last_address = address; if size == 1 then MEM["],
    ],
  },
  {
    fault: "the latest store is lost when a load evicts its line",
    by: "bounds",
    edits: [
      [
        MMU,
        "mmu memory_subsystem(va: VA, size: 8) = (data: XLEN)",
        `buffer LATEST(pa: PA) ways = 1 sets = 1 entry = (AT: PA_BITS, OLD: LINE_BITS) index = 0 match = 1
         mmu memory_subsystem(va: VA, size: 8) = (data: XLEN)
           var latest: LATEST.entry; var stored: PA; var held: 1;`,
      ],
      [
        MMU,
        "L1(pa).DATA = merged(",
        "latest.AT = pa.value; latest.OLD = L1(pa).peek; LATEST(pa) = latest; L1(pa).DATA = merged(",
      ],
      [
        MMU,
        "data = bytes_at(L1(pa).DATA, pa);",
        `if LATEST(pa).hit then latest = LATEST(pa); endif;
         stored.value = latest.AT;
         if L1(stored).hit then held = 1; endif;
         data = bytes_at(L1(pa).DATA, pa);
         if held == 1 && !L1(stored).hit then L1(stored).peek = latest.OLD; endif;`,
      ],
    ],
  },
  {
    fault: "a write-only leaf is accepted",
    by: "bounds",
    at: /^store.*WriteWithoutRead/,
    edits: [
      [MMU, "elif pte.R == 0 && pte.W == 1 then", "elif 0 == 1 then"],
      [
        MMU,
        "elif pte.R == 0 && pte.X == 0 then",
        "elif pte.R == 0 && pte.X == 0 && pte.W == 0 then",
      ],
    ],
  },
  {
    fault: "a fence uses the address of the previous fence",
    by: "remap",
    at: /fence-(page|both)/,
    edits: [
      [SYSTEM, "reg fence_asid[", "reg last_address[XWORD]\nreg fence_asid["],
      [SYSTEM, "fence_address = address;", "fence_address = last_address; last_address = address;"],
    ],
  },
  {
    fault: "a fence uses the address of the previous access",
    by: "remap",
    at: /fence-(page|both)/,
    edits: [[SYSTEM, "fence_address = address;", "fence_address = trap_address;"]],
  },
  {
    fault: "the ASID is ignored for high addresses",
    by: "remap",
    at: /switch|away/,
    edits: [[MMU, "match = (G == 1 ||", "match = (G == 1 || va.value<63> == 1 ||"]],
  },
  {
    fault: "a fence by address misses the rest of a superpage",
    by: "remap",
    at: /elsewhere/,
    edits: [
      [MMU, "(VPN ^ FENCE_VA<SV - 1..12>) >> LEVEL * VPN_BITS", "(VPN ^ FENCE_VA<SV - 1..12>)"],
    ],
  },
  {
    fault: "a fence by address spares global pages",
    by: "remap",
    at: /fence-page/,
    edits: [[MMU, "DTLB, (ALL_SPACES == 1 ||", "DTLB, G == 0 && (ALL_SPACES == 1 ||"]],
  },
  {
    fault: "a fence by ASID is ignored",
    by: "remap",
    at: /fence-space/,
    edits: [[MMU, "DTLB, (ALL_SPACES == 1 ||", "DTLB, ALL_PAGES == 0 && (ALL_SPACES == 1 ||"]],
  },
  {
    fault: "a fence by ASID takes the current one",
    by: "remap",
    at: /away/,
    edits: [[MMU, "G == 0 && ASID == FENCE_ASID", "G == 0 && ASID == CurrentASID"]],
  },
  {
    fault: "a permission is cached across a switch of privilege",
    by: "remap",
    at: /PRIVILEGE/,
    // Data accesses have no use for a line's X, so it can hold the privilege of the walk.
    edits: [
      [MMU, "  if PRIVILEGE == USER then", "  if page.X == 0 then"],
      [MMU, "  page.X = pte.X;", "  page.X = PRIVILEGE<0>;"],
    ],
  },
];

describe("faults in the RISC-V specification", () => {
  for (const { fault, by, edits, at = /./ } of FAULTS) {
    it(`${by} cases fail if ${fault}`, () => {
      const suite = featureSuite("riscv64", by, SAMPLES[by]);
      const found = failures(faultyTarget("riscv64", edits), suite);
      expect(found, "failures").to.not.be.empty;
      expect(found[0].case.covers.join()).to.match(at);
    });
  }

  it("bounds cases fail if any one reserved bit of an entry is ignored", () => {
    // A register says which bit, so that one faulty model serves for all.
    const faulty = faultyTarget("riscv64", [
      ["riscv/isa/csr.nml", "reg mscratch[XWORD]", "reg mscratch[XWORD] mode KNOB() = mscratch"],
      [MMU, "extern ROOT =", "extern IGNORED = mscratch<9..0>\nextern ROOT ="],
      [MMU, "pte.RESERVED != 0", "(pte.RESERVED & ~IGNORED) != 0"],
    ]);
    const target = { ...faulty, model: compileModel(faulty.isa, faulty.mmu) };
    const knob = { rule: faulty.isa.rules.get("KNOB"), args: [] };
    const failing = (mask: bigint) =>
      failures(target, featureSuite("riscv64", "bounds"), {
        created: (machine) => machine.assign(knob, mask),
      }).map((failure) => failure.case.covers[0]);
    expect(failing(0n)).to.deep.equal([]);
    for (let k = 0n; k < 10n; k++) {
      expect(failing(1n << k)[0]).to.match(new RegExp(`ReservedBits/bit-${54n + k}$`));
    }
  });
});
