import { expect } from "chai";
import { parseState } from "../../src/cli/state-file.js";
import { Bench } from "../exact/solve-support.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import { needs } from "../support/tools.js";
import { expectSound, saved } from "./solutions.js";
import { expectMissed } from "./suite.js";

const FORMS = ["mirror", "initial", "known", "mixed"];
const REGISTERS = "REGISTER a, b, d, e;\n";

/** `ADD` is the target's addition of whole registers. Events are by access. */
const COMMON = {
  "the manual's example": {
    text: `REGISTER a : 64; REGISTER b : 64; REGISTER d : 64; CONST c : 12;
      first:  LD d, a, c @ l1Miss, l2Hit
              ADD d, d, b
      second: SD d, b, 0 @ l1Hit
      ASSERT first.pa<11..6> == second.pa<11..6>;`,
    forms: FORMS,
    events: [{ L1: "miss", L2: "hit" }, { L1: "hit" }],
  },
  "loaded values as addresses": {
    text: `${REGISTERS} ld b, a, 0 @ l1Miss; ld d, b, 8 @ l1Hit; sw d, d, 4 @ normal`,
    forms: ["known"],
    events: [{ L1: "miss" }, { L1: "hit" }, {}],
  },
  "bytes that pass through memory": {
    text: `${REGISTERS} sd b, a, 0; lw d, e, 0; ASSERT d == 0x1234 && e == a + 4;
      lb e, a, 1; ASSERT cast(int(64), e) == -3;`,
    forms: ["initial"],
    holds: ({ b }, big) =>
      (b >> (big ? 0n : 32n)) % 2n ** 32n === 0x1234n && (b >> (big ? 48n : 8n)) % 256n === 253n,
  },
  "fixed registers and constants": {
    text: `REGISTER z IS 0; REGISTER a IS 10; REGISTER b = -5; CONST c : 8 = 16;
      ld z, a, c @ l1Miss; sd z, a, c @ l1Hit; ADD b, b, z; ld a, a, c; ASSERT a == 0;`,
    forms: ["mirror"],
    holds: ({ z, b }) => z === 0n && b === 2n ** 64n - 5n,
  },
  "an overflow": {
    text: `${REGISTERS} ADD e, d, b @ overflow; sd e, a, 0 @ l1Hit`,
    forms: ["mixed"],
    holds({ d, b }) {
      const sum = BigInt.asIntN(64, d) + BigInt.asIntN(64, b);
      return sum !== BigInt.asIntN(64, sum);
    },
  },
};

const OWN = {
  riscv64: {
    "translated accesses": {
      text: `${REGISTERS} ld d, a, 0 @ dtlbMiss, l1Hit; sd d, b, 0 @ dtlbHit, l1Miss`,
      forms: ["initial"],
      events: [
        { DTLB: "miss", L1: "hit" },
        { DTLB: "hit", L1: "miss" },
      ],
    },
    "page faults and marks": {
      text: `${REGISTERS} ld d, a, 0 @ LoadPageFault; sd d, b, 0 @ ReadOnly; ld e, e, 0 @ Megapage, Global, normal`,
      forms: ["mirror"],
      exceptions: ["LoadPageFault", "StorePageFault", null],
    },
    "divisions, and no access": {
      text: `${REGISTERS} div d, a, b @ by_zero; div a, e, d @ overflow; ecall`,
      forms: ["mirror"],
      holds: ({ b, e }) => b === 0n && e === 2n ** 63n,
    },
  },
  mips64: {
    exceptions: {
      text: `${REGISTERS} ld d, a, 0 @ TLBRefill; sd d, b, 0 @ TLBModified; teq a, d, 0 @ Trap; lw e, e, 0 @ AddressError`,
      forms: ["mirror"],
      exceptions: ["TLBRefill", "TLBModified", "AddressError"],
      holds: ({ a, d }) => a === d,
    },
    "a global page and one of this address space": {
      text: `${REGISTERS} ld d, a, 0 @ Global, dtlbMiss, normal; ld e, b, 0 @ not Global, jtlbHit, normal`,
      forms: ["mirror"],
      events: [{ DTLB: "miss", JTLB: "hit" }, { JTLB: "hit" }],
    },
    "HI and LO": {
      text: `${REGISTERS} ASSERT a == 0x10001; multu a, b; mfhi e; mflo d; ASSERT e == 2 && d == 0x20000;
        mtlo d; mflo a; ld d, a, 0 @ normal`,
      forms: ["mirror"],
      holds: ({ b }) => b === 0x20000n,
    },
  },
};

for (const [name, add, ram] of [
  ["riscv64", "add", 0x84000000],
  ["mips64", "dadd", 0x4000000],
] as const) {
  describe(`solve ${name}`, () => {
    let bench, states;
    const solved = (text, form) => {
      const answer = bench.solve(text.replace(/\bADD\b/, add), { form, state: states[form] });
      expect(answer.verdict, answer.reason).to.equal("solved");
      return answer;
    };

    before(() => {
      bench = new Bench(name);
      const stateWith = (buffers) =>
        parseState("state.json", JSON.stringify({ format: 1, buffers }), bench.target);
      const [x, y, z, w, v] = [0, 1, 2, 3, 4].map((k) => ram + k * 0x40000);
      states = {
        known: stateWith({ L1: { 0: [x, null, y] }, L2: { 0: [x, z] } }),
        // No line is in L2 alone, so a load must push one out of L1.
        mixed: stateWith({ L1: { 0: [v, y, z, w] }, L2: { 0: [w] } }),
      };
    });

    for (const [title, { text, forms, events = [], exceptions, holds }] of Object.entries({
      ...COMMON,
      ...OWN[name],
    })) {
      for (const form of forms) {
        it(`${title}, in the ${form} form, on the simulator and on QEMU`, function () {
          const answer = solved(text, form);
          const { accesses } = answer.program.cases[0];
          for (const [i, claimed] of events.entries())
            expect(accesses[i].events).to.include(claimed);
          if (exceptions)
            expect(accesses.map((a) => a.exception ?? null)).to.deep.equal(exceptions);
          if (holds)
            expect(holds(Object.fromEntries(answer.values), name === "mips64")).to.equal(true);
          if (form === "mixed" && events.length > 0) expect(answer.preparation).to.equal(1);
          bench.run(answer);
          needs(this, ...traceToolsOf(name));
          expectSound(name, bench, answer);
        });
      }
    }

    it("fails on QEMU when an access becomes a no-op", function () {
      needs(this, ...traceToolsOf(name));
      const { elf, cases } = saved(bench, solved(COMMON["the manual's example"].text, "initial"));
      for (const access of cases[0].accesses) expectMissed(name, elf, cases[0], access);
    });

    if (name !== "riscv64") return;
    it("proves that a line just used cannot miss", () => {
      const text = `${REGISTERS}ld d, a, 0 @ l1Hit\nld e, b, 0 @ l1Miss\nld e, a, 0 @ l1Miss`;
      expect(bench.solve(text)).to.deep.include({
        verdict: "infeasible",
        lines: [4],
        minimal: true,
      });
    });
  });
}
