import { expect } from "chai";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as ir from "../../src/ir/build.js";
import { applyBinary } from "../../src/ir/evaluate.js";
import type { Expr } from "../../src/ir/expr.js";
import { Random } from "../../src/ir/random.js";
import { Z3Thread } from "../../src/solver/z3-thread.js";
import { askZ3 } from "../../src/solver/z3.js";
import { OPERATORS, valueIn } from "./terms.js";

describe("Z3", () => {
  it("gives each operator the IR's meaning", () => {
    const constraints: Expr[] = [];
    const expected = new Map<string, bigint>();
    const known = (value: bigint) => {
      const unknown = ir.variable(`is ${value}`, 5);
      constraints.push(ir.equal(unknown, ir.constant(value, 5)));
      return unknown;
    };
    for (const op of OPERATORS) {
      for (const a of [0n, 13n, 22n]) {
        for (const b of [0n, 3n, 7n, 29n]) {
          const name = `${a} ${op} ${b}`;
          constraints.push(ir.equal(ir.variable(name, 5), ir.binary(op, known(a), known(b))));
          expected.set(name, applyBinary(op, a, b, 5));
        }
      }
    }
    const solution = askZ3(constraints, new Random("operators"));
    for (const [name, value] of expected) expect(valueIn(solution, name, 5), name).to.equal(value);
  });

  it("takes any name, and chains longer than the call stack is deep", () => {
    const name = '|x) "\\ ; t0';
    const values = Array.from({ length: 12_000 }, (_, i) => ir.constant(i % 15, 4));
    const chain = ir.all(values.map((value) => ir.differ(ir.variable(name, 4), value)));
    expect(valueIn(askZ3([chain]), name, 4)).to.equal(15n);
  });

  it("leaves free bits random", () => {
    const low = ir.equal(ir.slice(ir.variable("x", 600), 0, 8), ir.constant(7, 8));
    const values = ["a", "b"].map((key) => valueIn(askZ3([low], new Random(key)), "x", 600));
    expect(values.map((value) => value & 255n)).to.eql([7n, 7n]);
    for (const value of [...values, values[0] ^ values[1]]) {
      expect(value.toString(2).replaceAll("0", "").length).to.be.closeTo(300, 50);
    }
  });

  it("says unknown when its steps run out", () => {
    const [p, q] = ["p", "q"].map((name) => ir.resize(ir.variable(name, 32), 64));
    const product = ir.equal(ir.binary("mul", p, q), ir.constant(4294967291n * 3221225473n, 64));
    expect(askZ3([product], undefined, 20_000).verdict).to.equal("unknown");
  });

  it("prints nothing and lets the process end", () => {
    const door = JSON.stringify(new URL("../../src/solver/z3.ts", import.meta.url).href);
    const script = `console.log((await import(${door})).askZ3([]).verdict)`;
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ["--import", "tsx", "--input-type=module", "--eval", script],
      { encoding: "utf8", timeout: 60_000 },
    );
    expect({ status, stdout, stderr }).to.eql({ status: 0, stdout: "sat\n", stderr: "" });
  });

  describe("when its thread dies", () => {
    let folder: string;
    before(() => (folder = mkdtempSync(join(tmpdir(), "wayset-z3-"))));
    after(() => rmSync(folder, { recursive: true }));
    const threadWith = (init: string) => {
      const library = join(folder, "library.cjs");
      writeFileSync(library, `exports.init = async () => { ${init} };`);
      return new Z3Thread(library);
    };

    it("says why it did not start", () => {
      const thread = threadWith('throw new Error("no memory");');
      expect(() => thread.run("", "")).to.throw("Z3 did not start: no memory");
    });

    it("gives no answer, each time", () => {
      const thread = threadWith("return { Z3: { mk_config: () => process.exit(1) } };");
      expect([thread.run("", ""), thread.run("", "")]).to.eql([undefined, undefined]);
    });
  });
});
