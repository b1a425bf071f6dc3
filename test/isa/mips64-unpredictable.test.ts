import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { SpecificationError } from "../../src/ir/span.js";
import { compileModel } from "../../src/machine/compile.js";
import { instanceOf, instructionsOf } from "./instructions.js";

const NOT_A_WORD = ["ori", { rt: 2n, rs: 0n, imm: 0x8000n }, "dsll", { rd: 2n, rt: 2n, sa: 16n }];

/** Names and operands in turn; only the last instruction has no defined result. */
const PROGRAMS = {
  "a word operation on a doubleword": [...NOT_A_WORD, "addu", { rd: 3n, rs: 0n, rt: 2n }],
  "division by zero": ["ddivu", { rs: 2n, rt: 0n }],
  "a branch in a delay slot": ["j", { target: 4n }, "bne", { rs: 0n, rt: 0n, offset: 1n }],
  "a jump that overwrites its operand": ["jalr", { rd: 2n, rs: 2n }],
  "a field that leaves its word": ["ext", { rt: 2n, rs: 0n, lsb: 1n, msbd: 31n }],
  "a CP0 register that is not modelled": ["mfc0", { rt: 2n, from: 8n * 9n }],
};

describe("the mips64 model", () => {
  let isa, model;
  before(() => {
    const { target } = loadTarget("mips64");
    isa = target.isa;
    model = compileModel(isa, target.mmu);
  });

  for (const [what, program] of Object.entries(PROGRAMS)) {
    it(`stops at ${what}`, () => {
      const machine = model.create();
      const execute = (at) => {
        const instruction = instructionsOf(isa).find(({ rule }) => rule.name === program[at]);
        machine.execute(instanceOf(isa, instruction, program[at + 1]));
      };
      const last = program.length - 2;
      for (let at = 0; at < last; at += 2) execute(at);
      expect(() => execute(last)).to.throw(SpecificationError, /unpredict/);
    });
  }
});
