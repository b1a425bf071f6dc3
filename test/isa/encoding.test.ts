import { expect } from "chai";
import { readFileSync } from "node:fs";
import { loadTarget } from "../../src/cli/load.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { show } from "../machine/support.js";
import { binutil, extractText, needs } from "../support/tools.js";
import { BENCHES } from "./bench.js";
import { instanceOf, instructionsOf, randomOperands, takesLabel } from "./instructions.js";
import { buildAt, hex } from "./program.js";

const SAMPLES = 32;

for (const { target: name, base, allows } of BENCHES) {
  describe(`${name} encodings`, () => {
    let isa, code, model;
    const samples = [];

    before(() => {
      const target = loadTarget(name).target;
      ({ isa, code } = target);
      model = compileModel(isa, target.mmu);
      for (const instruction of instructionsOf(isa)) {
        const random = new Random(`encoding ${instruction.rule.name}`);
        for (let found = 0; found < SAMPLES;) {
          const operands = randomOperands(isa, instruction, random);
          if (!allows(instruction.rule.name, operands)) continue;
          samples.push({ instruction, operands, instance: instanceOf(isa, instruction, operands) });
          found++;
        }
      }
    });

    function bytesOf(instance) {
      const { value, size } = model.encode(instance);
      const bytes = Buffer.from(value.toString(16).padStart(2 * size, "0"), "hex");
      return code.elf.bigEndian ? bytes : bytes.reverse();
    }

    /** Each instruction is labelled `at_N`, after its position. */
    function expectSameAsGnu(instances) {
      const lines = instances.map((instance, i) => `at_${i}: ${model.print(instance)}`);
      const elf = buildAt(name, base, [...code.directives, ...lines]);
      const theirs = readFileSync(extractText(name, elf));
      let offset = 0;
      const wrong = instances.flatMap((instance, i) => {
        const ours = bytesOf(instance);
        const gnu = theirs.subarray(offset, (offset += ours.length));
        return ours.equals(gnu)
          ? []
          : `${lines[i]}: ${ours.toString("hex")}, ${gnu.toString("hex")}`;
      });
      expect(wrong.slice(0, 20)).to.deep.equal([]);
    }

    it("decode to what was encoded, wherever the generator counts on that", () => {
      const trusted = samples.filter(({ instance }) => model.isFaithful(instance));
      expect(trusted.length).to.be.above(0.9 * samples.length);
      for (const { instance } of trusted) {
        const image = { base, bytes: bytesOf(instance), bigEndian: code.elf.bigEndian };
        expect(show(model.decode(image, 0).instruction)).to.equal(show(instance));
      }
    });

    it("equal what GNU as makes of the printed text", function () {
      needs(this, binutil(name, "as"));
      expectSameAsGnu(samples.map((sample) => sample.instance));
    });

    it("equal what GNU as makes of labels, before and after the instruction", function () {
      needs(this, binutil(name, "as"));
      const random = new Random("labels");
      const jumps = samples.filter(({ instruction }) => takesLabel(isa, instruction));
      expect(jumps).not.to.be.empty;
      const addresses = [base];
      for (const { instance } of jumps) {
        addresses.push(addresses.at(-1) + BigInt(model.encode(instance).size));
      }
      const instances = jumps.map(({ instruction, operands }, i) => {
        const to = random.below(jumps.length);
        const label = { name: `at_${to}`, address: addresses[to], here: addresses[i] };
        return instanceOf(isa, instruction, operands, label);
      });
      expectSameAsGnu(instances);
    });

    it("decode to the same instruction", () => {
      const outline = (x) =>
        typeof x === "bigint" ? hex(x) : [x.rule.name, ...x.args.map(outline)];
      // Such an op may name one encoding of another, as `nop` does.
      const aliases = samples.filter(({ instruction }) => instruction.rule.parameters.length === 0);
      const aliasOf = new Map(aliases.map(({ instance: i }) => [model.encode(i).value, i]));
      for (const { instance } of samples) {
        const bytes = bytesOf(instance);
        const decoded = model.decode({ base, bytes, bigEndian: code.elf.bigEndian }, 0);
        const expected = aliasOf.get(model.encode(instance).value) ?? instance;
        expect(decoded?.size, model.print(instance)).to.equal(bytes.length);
        expect(outline(decoded.instruction)).to.deep.equal(outline(expected));
      }
    });
  });
}
