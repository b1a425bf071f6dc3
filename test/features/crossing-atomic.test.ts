import { expect } from "chai";
import { Builder } from "../../src/generate/adapt/builder.js";
import { FEATURES } from "../../src/generate/features/index.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { workshopFor } from "../../src/generate/workshop.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { targetOf, TINY } from "../generate/support.js";
import { expectReached } from "../judge/pieces.js";
import { needs, toolsOf } from "../support/tools.js";
import { failures, faultyTarget, judgeFeature, prepared, statusOfSample } from "./support.js";

const BOTH = { with: ["crossing", "atomic"], limit: 24, judgeTrace: expectReached };
judgeFeature("riscv64", "crossing,atomic", BOTH);
judgeFeature("mips64", "crossing,atomic", BOTH);

const ACCESS = "riscv/isa/access.nml";
const ATOMIC = "riscv/isa/atomic.nml";
const MMU = "riscv/memory.mmu";

/** Each with a situation whose case must find it. A register says which is on, counting from 1. */
const FAULTS = [
  ["the second half uses the first half's translation", "crossing", "load/pages-12-12"],
  ["the second half's permission is unchecked", "crossing", "store/page/second-.*-ReadOnly"],
  ["only the first byte need be canonical", "crossing", "load/page/second-.*-NonCanonical"],
  ["an AMO needs no write permission", "atomic", "amo/.*StorePageFault.*ReadOnly"],
  ["an AMO does not set D", "atomic", "amo/.*Clean"],
  ["an AMO's refused write has a load's cause", "atomic", "amo/.*StorePageFault.*ReadOnly"],
  ["an SC's fault has a load's cause", "atomic", "conditional/.*StorePageFault"],
  ["a failed SC writes", "atomic", "conditional-8/twice"],
];

const noted = (access: string) => {
  const head = `internal op ${access}\n  action = {`;
  return [ACCESS, head, `${head} whole = address; doing = 0;`] as const;
};

const EDITS = [
  [ACCESS, "type SIZE =", "reg fault[XWORD] mode KNOB() = fault type SIZE ="],
  [ACCESS, "var loaded[XWORD]", "var loaded[XWORD] reg whole[XWORD] reg doing[card(2)]"],
  noted("read_memory(address: XWORD, size: SIZE)"),
  noted("write_memory(address: XWORD, size: SIZE, value: XWORD)"),
  [ATOMIC, "in_amo = AMO_FAULTS_AS_STORE;", "in_amo = AMO_FAULTS_AS_STORE; doing = 1;"],
  [ATOMIC, "write_whole(base, size, rs2)", "doing = 2; write_whole(base, size, rs2)"],
  [ATOMIC, "rd = 1;", "if fault == 8 then write_whole(base, size, rs2).action; endif; rd = 1;"],
  [
    MMU,
    "extern ROOT =",
    "extern FAULT = fault extern WHOLE = whole extern DOING = doing extern ROOT =",
  ],
  [
    MMU,
    "  accessed = 1;\n",
    "  accessed = 1; if FAULT == 1 then va.value<63..12> = WHOLE<63..12>; endif;\n",
  ],
  [
    MMU,
    "  permit(page, kind);",
    "  if FAULT != 2 || va.value<12> == WHOLE<12> then permit(page, kind); endif;",
  ],
  [
    MMU,
    "if va.value<63..SV - 1> != 0",
    "if (FAULT != 3 || va.value == WHOLE) && va.value<63..SV - 1> != 0",
  ],
  [MMU, "if page.W == 0 then", "if page.W == 0 && (FAULT != 4 || DOING != 1) then"],
  [MMU, "STORE && page.D == 0", "STORE && page.D == 0 && (FAULT != 5 || DOING != 1)"],
  [
    MMU,
    'exception("StorePageFault");',
    `if FAULT == 6 && DOING == 1 || FAULT == 7 && DOING == 2 then exception("LoadPageFault"); endif;
     exception("StorePageFault");`,
  ],
] as const;

describe("crossing and atomic cases", () => {
  let workshop, faulty;
  const features = {};

  before(() => {
    workshop = workshopFor(prepared("riscv64"), DEFAULT_OPTIONS);
    for (const name of ["crossing", "atomic"]) features[name] = FEATURES[name](workshop);
    const target = faultyTarget("riscv64", EDITS);
    faulty = { ...target, model: compileModel(target.isa, target.mmu) };
  });

  function caseOf(name: string, situation: string) {
    const template = features[name].situations.findIndex(({ id, description }) =>
      new RegExp(`^${situation}`).test(`${id} ${description}`),
    );
    const random = new Random(situation);
    const builder = new Builder(workshop.subject, false);
    builder.cases.push(features[name].solve(template, name, random).write(builder, random));
    return { programs: [builder.finish()], claims: builder.cases[0].accesses };
  }

  for (const [k, [fault, feature, situation]] of FAULTS.entries()) {
    it(`fail if ${fault}`, () => {
      const suite = caseOf(feature, situation);
      const knob = { rule: faulty.isa.rules.get("KNOB"), args: [] };
      const failing = (value: number) =>
        failures(faulty, suite, { created: (machine) => machine.assign(knob, BigInt(value)) });
      expect(failing(0)).to.deep.equal([]);
      expect(failing(k + 1)).to.have.length(1);
    });
  }

  it("wrap around the address space, into a frame that is not the next", () => {
    const [{ halves }] = caseOf("crossing", "store/wrap-around").claims;
    expect(BigInt(halves[0].va) + BigInt(halves[0].size)).to.equal(2n ** 64n);
    expect(halves[1].va).to.equal("0x0");
    expect(BigInt(halves[0].pa) + BigInt(halves[0].size)).to.not.equal(BigInt(halves[1].pa));
  });

  it("claim nothing of the good half beside a fault, nor a second lookup of one page", () => {
    const [refused] = caseOf("crossing", "store/page/second-.*-ReadOnly").claims;
    expect(refused.halves[0].events).to.deep.equal({});
    const [inPage] = caseOf("crossing", "load/line/DTLB-miss-L1-hit/DTLB-hit-L1-hit").claims;
    expect(inPage.halves.map(({ events }) => events)).to.deep.equal([
      { DTLB: "miss", L1: "hit" },
      { L1: "hit" },
    ]);
  });

  it("are absent from a target without their patterns", () => {
    const other = workshopFor(targetOf(TINY), DEFAULT_OPTIONS);
    expect(FEATURES.atomic(other)).to.have.property("absent");
  });
});

describe("QEMU 7.2", () => {
  it("gives an AMO a load's cause, unless it has two harts", function () {
    needs(this, ...toolsOf("riscv64"));
    expect(statusOfSample("riscv64", "amo-fault.s")).to.equal(4);
    expect(statusOfSample("riscv64", "amo-fault.s", ["-smp", "2"])).to.equal(6);
  });

  it("does not trap a misaligned conditional store", function () {
    needs(this, ...toolsOf("riscv64"), ...toolsOf("mips64"));
    expect(statusOfSample("riscv64", "misaligned-sc.s")).to.equal(0);
    expect(statusOfSample("mips64", "misaligned-sc-mips64.s")).to.equal(0);
  });
});
