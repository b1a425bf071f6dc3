// One program tries every instruction. GNU binutils build it, and it runs on the machine compiled
// from the specification and on QEMU, whose registers must agree after each trial.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadTarget } from "../../src/cli/load.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { extractText, needs, runOnQemu, tempDir, toolsOf } from "../support/tools.js";
import { BENCHES, type Bench } from "./bench.js";
import { instanceOf, instructionsOf, parametersIn, randomOperands } from "./instructions.js";
import { buildAt, hex } from "./program.js";

const MOST_STEPS_TO_CHECKPOINT = 2000;

function trialAddress(bench: Bench, position: number): bigint {
  return bench.base + BigInt(bench.prologueBytes + position * bench.trialBytes);
}

function writeTrials(bench: Bench, { isa, code }, model) {
  const instructions = new Map(instructionsOf(isa).map((each) => [each.rule.name, each]));
  const trials = [];
  for (const [names, recipe, count] of bench.recipes) {
    for (const name of names.split(" ")) {
      const instruction = instructions.get(name);
      const random = new Random(`execution ${name}`);
      const registers = parametersIn(isa, instruction, code.registers.mode);
      for (const end = trials.length + count; trials.length < end;) {
        const operands = randomOperands(isa, instruction, random);
        for (const register of registers) operands[register] = random.pick(bench.freeRegisters);
        const address = trialAddress(bench, trials.length);
        const surround = recipe({ name, random, operands, registers, address });
        if (!bench.allows(name, operands)) continue;
        const text = model.print(instanceOf(isa, instruction, operands));
        trials.push({ text, lines: [`.org ${address - bench.base}`, ...surround(text)] });
      }
    }
  }
  return trials;
}

/** The registers at each checkpoint passed. */
function dumpsOnQemu(bench: Bench, elf: string): bigint[][] {
  const log = join(tempDir(), "cpu.log");
  const filter = bench.checkpoints.map(({ offset }) => `${hex(bench.base + BigInt(offset))}+1`);
  const options = ["-d", "cpu,nochain", "-dfilter", filter.join(","), "-D", log];
  options.push(...(bench.qemuOptions ?? []));
  expect(runOnQemu(bench.target, elf, options).status).to.equal(0);
  const parts = readFileSync(log, "latin1").split(bench.dump.pc);
  const dumps = [];
  for (let i = 1; i < parts.length; i += 2) {
    // QEMU logs a block again if a timer stopped it from starting.
    if (parts[i] === parts[i - 2]) continue;
    dumps.push(parts[i + 1].match(bench.dump.register).map((digits) => BigInt(`0x${digits}`)));
  }
  return dumps;
}

/** Gives the registers at the next checkpoint each time it is called. */
function stepperOnMachine(bench: Bench, elf: string, { isa, code }, model) {
  const bytes = readFileSync(extractText(bench.target, elf));
  const image = { base: bench.base, bytes, bigEndian: code.elf.bigEndian };
  const rule = isa.rules.get(code.registers.mode);
  const numbers = [...Array(2 ** rule.parameters[0].width).keys()];
  const registers = numbers.map((number) => ({ rule, args: [BigInt(number)] }));
  const machine = model.create();
  machine.pc = bench.base;
  return (offset: number): bigint[] => {
    const checkpoint = bench.base + BigInt(offset);
    for (let steps = 0; machine.pc !== checkpoint; steps++) {
      if (steps > MOST_STEPS_TO_CHECKPOINT)
        throw new Error(`The machine is lost at ${hex(machine.pc)}.`);
      machine.step(image);
    }
    return registers.map((register) => machine.valueOf(register));
  };
}

for (const bench of BENCHES) {
  describe(`${bench.target} instructions`, () => {
    let target;
    before(() => void (target = loadTarget(bench.target, { set: bench.settings }).target));

    it("each have a recipe", () => {
      const covered = bench.recipes.flatMap(([names]) => names.split(" "));
      expect(instructionsOf(target.isa).map(({ rule }) => rule.name)).to.have.members(covered);
    });

    it("give the results that QEMU gives", function () {
      needs(this, ...toolsOf(bench.target));
      const model = compileModel(target.isa, target.mmu);
      const trials = writeTrials(bench, target, model);
      const elf = buildAt(bench.target, bench.base, [
        bench.prologue,
        ...trials.flatMap((trial) => trial.lines),
        `.org ${trialAddress(bench, trials.length) - bench.base}`,
        bench.epilogue,
      ]);
      const dumps = dumpsOnQemu(bench, elf);
      expect(dumps).to.have.lengthOf(trials.length * bench.checkpoints.length);

      const runTo = stepperOnMachine(bench, elf, target, model);
      let passed = 0;
      for (const { text, lines } of trials) {
        for (const { offset, holds } of bench.checkpoints) {
          const [ours, theirs] = [runTo(offset), dumps[passed++]];
          const differences = ours.flatMap((value, r) =>
            value === theirs[r]
              ? []
              : `${holds[r] ?? `register ${r}`} is ${hex(value)}, on QEMU ${hex(theirs[r])}`,
          );
          if (differences.length > 0) {
            expect.fail(`After ${text}: ${differences.join("; ")}\n${lines.join("\n")}`);
          }
        }
      }
    });
  });
}
