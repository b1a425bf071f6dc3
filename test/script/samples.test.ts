import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { expectSameAsBinutils, programsOf, symbolsOf, withoutAccess } from "../judge/suite.js";
import { traceOnQemu } from "../support/qemu-trace.js";
import { execute, needs, ROOT, runOnQemu, toolsOf, wayset } from "../support/tools.js";
import { CONDITIONS, NODE, sampleProject } from "./support.js";

const SAMPLES = readdirSync(join(ROOT, "samples/templates"));

const MISSPELT = `
import * as mips from "./out/mips64/index.js";
import { add, any, beq, break_, choose, isa, label, ld, reg, REG } from "./out/mips64/index.js";
const load = ld(choose(REG(2), reg()), any, 0).when("l1Miss", "r1");
load.conflict(load, "L1", "TagEqual");
add(any, any, any).when("overflow");
mips.each(break_(0, 0), isa.break(0, 0), beq(any, any, label()));
${[
  "mips.addd(any, any, any)",
  'add(any, any, any).when("overflw")',
  'add(any, any, any).when("l1Miss")',
  'load.when("l1Mis")',
  'load.when("TLBModified")',
  'load.conflict(load, "L9", "TagEqual")',
  'load.conflict(load, "L1", "TagEqaul")',
  'add(any, any, any).conflict(load, "L1", "TagEqual")',
  "add(any, any, 5)",
  "add(any, any, label())",
  "add(any, any, mips.BY(1))",
  "add(any, any)",
  "ld(any, any, reg())",
  "ld(any, any, mips.fresh)",
  "mips.each(reg())",
]
  .map((line) => `// @ts-expect-error\n${line};`)
  .join("\n")}
`;

describe("the template samples", function () {
  this.timeout(120_000);
  let dir: string;
  const written = new Set<string>();
  before(async () => (dir = await sampleProject()));

  function suiteOf(sample: string): string {
    const suite = join(dir, "out", `suite-${sample}`);
    if (written.has(sample)) return suite;
    const script = join("samples/templates", sample);
    const { status, stderr } = execute(
      [...NODE, script, "--seed", "3", "--limit", "12", "-o", suite],
      { cwd: dir },
    );
    expect({ status, stderr }).to.deep.equal({ status: 0, stderr: "" });
    written.add(sample);
    return suite;
  }

  it("type-check, while misspellings do not", () => {
    writeFileSync(join(dir, "misspelt.ts"), MISSPELT);
    const compilerOptions = {
      ...{ strict: true, noEmit: true, allowJs: true, checkJs: true },
      ...{ target: "ES2023", module: "NodeNext", customConditions: CONDITIONS },
      ...{ lib: ["ES2023"], skipDefaultLibCheck: true, skipLibCheck: CONDITIONS.length > 0 },
      // Built declarations need none of Node's.
      ...{
        types: CONDITIONS.length > 0 ? ["node"] : [],
        typeRoots: [join(ROOT, "node_modules/@types")],
      },
    };
    const include = ["misspelt.ts", "samples"];
    writeFileSync(join(dir, "tsconfig.json"), JSON.stringify({ compilerOptions, include }));
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    const { status, stdout } = execute([process.execPath, tsc, "-p", dir]);
    expect({ status, stdout }).to.deep.equal({ status: 0, stdout: "" });
  });

  for (const sample of SAMPLES) {
    const target = sample.split("-")[0] as "mips64";
    it(`${sample} builds with GNU as, and passes on QEMU at the claimed addresses`, function () {
      needs(this, ...toolsOf(target));
      const programs = programsOf(suiteOf(sample));
      expect(programs).not.to.be.empty;
      for (const program of programs) {
        const elf = expectSameAsBinutils(target, program);
        const { status, printed, accesses: trace } = traceOnQemu(target, elf);
        expect(status, printed).to.equal(0);
        const symbols = symbolsOf(target, elf);
        for (const { label, va, pa } of program.cases.flatMap((each) => each.accesses)) {
          const seen = trace.filter(({ pc }) => pc === symbols.get(label)).map((a) => [a.va, a.pa]);
          expect(seen, label).to.deep.equal(pa === null ? [] : [[BigInt(va), BigInt(pa)]]);
        }
      }
    });
  }

  it("fail in the very case from which an instruction is taken", function () {
    needs(this, ...toolsOf("mips64"));
    const [{ elf, cases }] = programsOf(suiteOf("mips64-traps.ts"));
    const { status, instructions, accesses } = cases[7];
    for (const { label } of [...instructions, ...accesses])
      expect(runOnQemu("mips64", withoutAccess("mips64", elf, label)).status).to.equal(status);
  });

  it("have failures explained by run, with a command that writes the case again", function () {
    needs(this, ...toolsOf("mips64"));
    const suite = suiteOf("mips64-traps.ts");
    const [{ elf, cases }] = programsOf(suite);
    const { id, instructions, accesses } = cases[4];
    const whole = readFileSync(elf);
    writeFileSync(elf, readFileSync(withoutAccess("mips64", elf, instructions[0].label)));
    const { status, stdout } = wayset(["run", suite]);
    writeFileSync(elf, whole);
    expect(status).to.equal(1);
    expect(stdout).to.include(`case ${id}:`).and.include(instructions[0].text);
    const command = /this case alone:\n(.*)/.exec(stdout)[1];
    expect(execute(["sh", "-c", command]).status).to.equal(0);
    const [again, ...others] = programsOf(`${suite}-${id}`)[0].cases;
    expect([again.instructions, again.accesses, others]).to.deep.equal([
      instructions,
      accesses,
      [],
    ]);
  });
});
