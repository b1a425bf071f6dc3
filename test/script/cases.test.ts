import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { regenerateCommand } from "../../src/cli/origin.js";
import * as api from "../../src/generate/script/index.js";
import { apiFiles } from "../../src/output/package/api.js";
import { specificationOf } from "../support/spec.js";
import { tempDir } from "../support/tools.js";
import { apiFor, libraryApi } from "./support.js";

const { any, between, check, data, each, fresh, label, reg, release, repeat, reserve } = api;
const { reused, sample, set, TemplateError } = api;

describe("templates on a target", () => {
  let mips, op;
  before(() => (op = (mips = libraryApi("mips64")).isa));
  const trials = (block) => [...mips.simulate({ t: block })];
  const trial = (block) => trials(block)[0];
  const registersOf = ({ assembly }) => assembly.map((line) => line.match(/\$\d+/g));

  it("names the nearest name, and the range of an immediate", () => {
    const load = op.ld(any, any, 0);
    const mistakes: [() => unknown, string][] = [
      [() => op.dadddu, "Did you mean 'daddu'?"],
      [() => op.add(any, any, any).when("overflw"), "Did you mean 'overflow'?"],
      [() => load.when("l1Mis"), "Did you mean 'l1Miss'?"],
      [() => load.conflict(load, "DTBL", "TagEqual"), "Did you mean 'DTLB'?"],
      [() => load.conflict(load, "L1", "TagEqaul"), "Did you mean 'TagEqual'?"],
      [() => op.addi(any, any, 32768), "'imm' of addi must be from -32768 to 32767, not 32768"],
      [() => op.addi(any, any, between(-40000, 0)), "not -40000"],
      [() => op.REG(32), "from 0 to 31, not 32"],
      [() => op.add(any, any), "takes the operands (rd, rs, rt), but was given 2"],
      [() => op.add(any, any, 5), "'rt' of add must be reg() or REG(…), not 5"],
      [() => reg(2 ** 60), "as a BigInt"],
    ];
    for (const [mistake, message] of mistakes) {
      const { position } = expect(mistake).to.throw(TemplateError, message)._obj;
      expect(position).to.match(/cases\.test\.ts:\d+:\d+$/);
    }
  });

  it("names the case and the instruction that goes wrong on the model", () => {
    const [again, far, r] = [label(), label("far"), reg(5)];
    const [nop, zero] = [op.nop(), op.REG(0)];
    const overflow = op.add(any, any, any).when("overflow");
    const faults: [unknown, RegExp][] = [
      [[nop, op.add(any, reg(0x7fffffff), r)], /Instruction 2, `add .*raises IntegerOverflow/],
      [op.addu(any, reg(2n ** 40n), r), /Instruction 1, `addu .*stops the model/],
      [[again, op.beq(r, r, again), nop], /Instruction \d, .*has not ended/],
      [[check(r, 6)], /expects 0x6 in \$\d+, but the model has 0x5/],
      [op.ld(any, reg(data(1)), 8), /`ld .*outside the data/],
      [op.daddiu(op.REG(28), zero, 77), /changes \$28/],
      [[op.beq(r, r, far), nop, overflow, far], /Instruction 3, .*never reached/],
      [[again, overflow, op.beq(r, r, again), nop], /runs twice/],
      [[again, op.daddiu(r, r, -1), op.bne(r, zero, again)], /fill its delay slot/],
      [[op.beq(r, r, far), nop], /never places the label far/],
      [[op.beq(r, r, far), repeat(33000, nop), far], /cannot reach the label far/],
      [op.ld(any, r, 0).when("l1Hit"), /its base must be a register that has no value/],
      [repeat(24, op.lui(fresh, 1)), /more than the 23 registers/],
      [[release(r), op.lui(r, 1)], /after its release/],
      [set(r, 2n ** 64n), /does not fit the 64 bits/],
    ];
    for (const [block, message] of faults)
      expect(() => trial(block)).to.throw(TemplateError, RegExp(`^Case t_1: .*${message.source}`));
  });

  it("solves the operands that are open, and keeps those that are given", () => {
    const [a, b] = [reg(), reg(1)];
    const result = trial(op.add(any, a, b).when("IntegerOverflow"));
    expect([result.value(a), result.value(b)]).to.deep.equal([0x7fffffffn, 1n]);
    expect(result.exceptions).to.deep.equal(["IntegerOverflow"]);
    const { assembly } = trial(op.addi(any, reg(0x7fff8001), any).when("overflow"));
    expect(assembly[0]).to.match(/, 32767$/);
  });

  it("allocates registers", () => {
    for (const each of trials(sample(10, repeat(7, op.or(fresh, fresh, fresh)))))
      expect(new Set(registersOf(each).flat()).size).to.equal(21);
    const [kept, named] = [reg(), op.REG(7)];
    const block = [op.lui(kept, 1), reserve(kept), reserve(named), op.lui(fresh, 2)];
    for (const each of trials(sample(10, [block, op.or(reused, reused, reused)]))) {
      const [, [second], third] = registersOf(each);
      expect(third).to.deep.equal([second, second, second]).and.not.include("$7");
    }
    const temporaries = Array.from({ length: 40 }, (_, i) => reg(i));
    const total = reg(0);
    const sum = trial(temporaries.map((t) => [op.daddu(total, total, t), release(t)]));
    expect(sum.value(total)).to.equal(780n);
  });

  it("counts and lists the sequences that have no case", () => {
    const output = join(tempDir(), "suite");
    const first = op.ld(any, any, 0).when("l1Miss");
    const second = (name) => op.ld(any, any, 0).when(name).conflict(first, "L1", "TagEqual");
    const r = reg();
    const summary = mips.writeSuite(
      {
        line: [first, each(second("l1Hit"), second("l1Miss"))],
        both: first.when("l1Hit"),
        small: op.add(any, reg(1), reg(2)).when("overflow"),
        flow: [op.lui(r, 1), op.add(any, r, r).when("overflow")],
      },
      { output },
    );
    expect(summary.templates).to.deep.equal({ generated: 1, infeasible: 3, undecided: 1 });
    expect(summary.omitted.map(({ id, verdict }) => `${id} ${verdict}`)).to.deep.equal([
      ...["line_2 infeasible", "both_1 infeasible", "small_1 infeasible", "flow_1 undecided"],
    ]);
    const [claim] = JSON.parse(readFileSync(join(output, "test_0001.json"), "utf8")).cases;
    expect(claim.accesses.map(({ events }) => events.L1)).to.deep.equal(["miss", "hit"]);
    expect(claim.dependencies).to.deep.include({
      ...{ from: 0, to: 1, buffer: "L1", conflict: "TagEqual" },
    });
    // Nothing says how this script was run.
    expect(regenerateCommand(summary.origin, claim.id, output)).to.equal(undefined);
  });
});

describe("templates on a bare instruction set", () => {
  const nml = `
    reg R[4, card(8)]
    reg PC[card(8)]
    mode REG(i: card(2)) = R[i] syntax = format("r%d", i) image = format("%s", i)
    label mode TO(target: card(8)) = target image = format("%s", target)
    op check(this: REG, in: card(8))
      syntax = format("inc %s, %d", this.syntax, in)
      image = format("000000%s%s", this.image, in)
      action = { if this + in < in then exception("Carry"); endif; this = this + in; }
    op while(r: REG, to: TO)
      syntax = format("while %s, %s", r.syntax, to.syntax)
      image = format("000001%s%s", r.image, to.image)
      action = { r = r - 1; if r != 0 then PC = to; endif; }
    mode KEY(n: card(10)) = n syntax = format("#%d", n) image = format("%s", n)
    op open(key: KEY)
      syntax = format("open %s", key.syntax)
      image = format("000010%s", key.image)
      action = { if key == 777 then mark("fits"); endif; }
    op any_op = check | while | open
    op instruction(o: any_op) syntax = o.syntax image = o.image action = { PC = PC + 2; o.action; }
  `;
  let specification, bare;
  before(() => (bare = apiFor((specification = specificationOf({ nml })))));

  it("gives text, and runs it on the model", () => {
    const [sum, count, again] = [reg(1), reg(4), label("again")];
    const loop = [again, bare.isa.check(sum, 10), bare.isa.while(count, again), check(sum, 41)];
    const carry = bare.isa.check(any, 1).when("Carry");
    const [first, second] = bare.simulate({ loop, carry });
    expect(first.value(sum)).to.equal(41n);
    expect(first.assembly.join("\n")).to.match(/^(\.Lagain_1):\n +inc r\d, 10\n +while r\d, \1$/);
    expect([Object.values(second.initial), second.exceptions]).to.deep.equal([[255n], ["Carry"]]);
  });

  it("solves an open immediate inside a mode", () => {
    const { open, KEY } = bare.isa;
    const t = each(...[any, KEY(any), KEY(5)].map((key) => open(key).when("fits")));
    const results = [...bare.simulate({ t })].map(
      (r) => r.omitted?.verdict ?? r.assembly[0].trim(),
    );
    expect(results).to.deep.equal(["open #777", "open #777", "infeasible"]);
  });

  it("says what self-checks need", () => {
    const output = join(tempDir(), "suite");
    expect(() => bare.writeSuite({ t: [] }, { output })).to.throw(/code\.pat[^]*platform/);
  });

  it("renames what JavaScript or the API has taken", () => {
    const files = apiFiles({ name: "cpu", specification });
    expect(files["index.js"]).to.include('"check": check_, "while": while_');
    expect(files["index.d.ts"]).to.include("function check_(this_: Register, in_: ");
  });
});
