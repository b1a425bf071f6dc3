import { expect } from "chai";
import { Command } from "commander";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadTarget } from "../../src/cli/load.js";
import { generate } from "../../src/generate/generate.js";
import { OperandSolver } from "../../src/generate/ops/operands.js";
import { OptionError } from "../../src/generate/options.js";
import { Random } from "../../src/ir/random.js";
import { specificationOf } from "../support/spec.js";
import { ROOT, tempDir } from "../support/tools.js";

/** Runs a command in this process, and gives what it printed. */
async function wayset(...args: string[]) {
  const program = new Command();
  (await import(`../../src/cli/commands/${args[0]}.js`)).register(program);
  const [lines, { log }, { exitCode }] = [[], console, process];
  console.log = (line) => lines.push(line);
  try {
    await program.parseAsync(args, { from: "user" });
  } finally {
    [console.log, process.exitCode] = [log, exitCode];
  }
  return lines.join("\n");
}

const casesOf = (target, options) => [...generate(target, options)].flatMap((p) => p.cases);
const claims = (cases) => cases.map(({ instruction }) => instruction);

describe("instruction situations on mips64", () => {
  let target, solver;
  const random = new Random("operands");
  const register = (number) => solver.file.register(number);
  const signed = (value) => BigInt.asIntN(64, value);

  before(() => {
    ({ target } = loadTarget("mips64"));
    solver = new OperandSolver(target);
  });

  describe("the operand solver", () => {
    it("finds an overflow by its mark, its exception or its id", () => {
      for (const situation of ["overflow", "IntegerOverflow", "add.3"]) {
        const { registers } = solver.solve({ op: "add", situation, random });
        const sum = signed(registers[0].value) + signed(registers[1].value);
        expect(BigInt.asIntN(32, sum)).not.to.equal(sum);
      }
    });

    it("keeps the operands and contents that are fixed", () => {
      const args = [undefined, register(5n), 1n];
      const found = solver.solve({
        op: "addi",
        situation: "overflow",
        args,
        registers: [9n],
        random,
      });
      expect(found.args).to.deep.equal([register(9n), register(5n), 1n]);
      expect(found.registers).to.deep.equal([{ register: register(5n), value: 0x7fffffffn }]);
      const held = () => 7n;
      expect(solver.solve({ op: "addi", situation: "overflow", held, random })).to.equal("unsat");
    });

    it("knows one register under two names, and the zero register", () => {
      const solve = (op, situation, ...numbers) =>
        solver.solve({ op, situation, args: numbers.map(register), random });
      expect(solve("bne", "taken", 4n, 4n)).to.equal("unsat");
      expect(solve("add", "overflow", 4n, 0n, 5n)).to.equal("unsat");
      expect(solve("beq", "taken", 0n, 5n).registers).to.deep.equal([
        { register: register(5n), value: 0n },
      ]);
    });

    it("names the nearest situation", () => {
      expect(() => solver.solve({ op: "add", situation: "overflw", random })).to.throw(
        "add has no situation 'overflw'. Did you mean 'overflow'?",
      );
    });
  });

  describe("generate --ops", () => {
    it("gives boundary values first, and each of them to each operand", () => {
      const values = claims(casesOf(target, { ops: ["daddu"] })).map((c) =>
        Object.values(c.operands),
      );
      expect(values.slice(0, 3).map(([first]) => first)).to.deep.equal([
        "0x0",
        "0x1",
        "0xffffffffffffffff",
      ]);
      for (const edge of [
        "0x8000000000000000",
        "0x7fffffff",
        "0xffffffff80000000",
        "0x100000000",
      ]) {
        for (const i of [0, 1]) expect(values.map((pair) => pair[i])).to.include(edge);
      }
    });

    it("never divides by zero, and does divide the least number by -1", () => {
      const all = claims(casesOf(target, { ops: ["ddiv"] }));
      expect(all.filter(({ operands }) => Object.values(operands).at(-1) === "0x0")).to.deep.equal(
        [],
      );
      const { operands } = all.find(({ marks }) => marks.includes("overflow"));
      expect(Object.values(operands)).to.have.members(["0x8000000000000000", "0xffffffffffffffff"]);
    });

    it("depends on the seed alone, and gives one case the same operands by itself", () => {
      const options = { ops: ["add", "beq"], limit: 20, seed: 7 };
      const cases = casesOf(target, options);
      expect(cases).to.have.length(20);
      expect(casesOf(target, options)).to.deep.equal(cases);
      expect(claims(casesOf(target, { ...options, seed: 8 }))).not.to.deep.equal(claims(cases));
      const last = cases.findLast(({ id }) => id.startsWith("beq"));
      expect(claims(casesOf(target, { ops: ["beq"], seed: 7, only: last.id }))).to.deep.equal(
        claims([last]),
      );
    });

    it("keeps to the registers given", () => {
      const texts = claims(casesOf(target, { ops: ["sub"], registers: ["8-11"] })).map(
        (c) => c.text,
      );
      expect([...new Set(texts.join().match(/\$\d+/g))]).to.have.members([
        "$8",
        "$9",
        "$10",
        "$11",
      ]);
    });

    for (const [options, message] of [
      [{ ops: ["add", "lw"] }, "cannot test lw: it accesses memory"],
      [{ ops: ["eret"] }, "it uses Status"],
      [{ ops: ["require_word"] }, "it is not an instruction"],
      [{ ops: ["ddivv"] }, "Did you mean 'ddiv"],
      [{ ops: ["add"], only: "add_9_1" }, 'no case "add_9_1"'],
      [{ ops: ["add"], registers: ["8-10"] }, "needs 4 registers, but has only 3"],
    ] as const) {
      it(`refuses ${JSON.stringify(options)}`, () => {
        expect(() => casesOf(target, options)).to.throw(OptionError, message);
      });
    }
  });
});

describe("instruction situations on the tiny sample", () => {
  const TINY = join(ROOT, "samples/tiny");
  const read = (name) => readFileSync(join(TINY, name), "utf8");
  const changed = (nml, code = "") =>
    specificationOf({
      nml: nml(read("isa.nml")),
      mmu: read("memory.mmu"),
      code: read("code.pat") + code,
      platform: read("platforms/rom.plat"),
    });

  it("does not print a claim that the model does not bear out", () => {
    const twin = `op twin(r: REG, value: BYTE) syntax = "twin"
      image = format("00000001%s000000000000%s", r.image, value)
      action = { if value == 1 then r = 2; endif; }`;
    const target = changed((text) =>
      text.replace("op command =", `${twin}\nop command = `).replace("| halt", "| halt | twin"),
    );
    expect(() => casesOf(target, { ops: ["twin"] })).to.throw("takes another path on the model");
  });

  it("checks the parameters of a register's patterns", () => {
    expect(() => changed((text) => text, "pattern read_CAUSE(n: BYTE) {}")).to.throw(
      /read_CAUSE.*a REG/,
    );
  });

  it("is summed up, explained by run, and not taken for an MMU suite by report", async () => {
    const dir = join(tempDir(), "suite");
    expect(await wayset("generate", TINY, "--ops", "all", "-o", dir))
      .to.include("3 of 9 tested")
      .and.include("not ld, st: accesses memory");

    const { cases } = JSON.parse(readFileSync(join(dir, "test_0001.json"), "utf8"));
    const { id, instruction, checks } = cases.find((c) => c.instruction.op === "set");
    const elf = readFileSync(join(dir, "test_0001.elf"));
    // `set r, 0` is to become `set r, 1`; the model's images are little-endian words.
    elf[elf.indexOf(Buffer.from([0, 0, checks[0].register << 4, 1]))] = 1;
    writeFileSync(join(dir, "test_0001.elf"), elf);
    const stdout = await wayset("run", dir);
    expect(stdout)
      .to.include(`case ${id}: a check failed`)
      .and.include(`Executed   ${instruction.text}`);
    expect(stdout).to.include(`--seed 1 --ops all`).and.not.include("--length");

    expect(await wayset("report", dir).catch(({ message }) => message)).to.include(
      "tests instructions",
    );
  });

  it("lists an op's paths from nML alone", async () => {
    const stdout = await wayset("situations", join(TINY, "isa.nml"), "--op", "bne", "--json");
    expect(
      JSON.parse(stdout).situations.map(({ id, guards }) => [id, guards[0].text]),
    ).to.deep.equal([
      ["bne.1", "a != b"],
      ["bne.2", "a == b"],
    ]);
  });
});
