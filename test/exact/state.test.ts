import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { InputError } from "../../src/cli/errors.js";
import { simulator } from "../../src/cli/run/simulator.js";
import { parseState, prepareStateFile, readState, stateText } from "../../src/cli/state-file.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { installState, stateOf } from "../../src/generate/state-transfer.js";
import { STATE_LABEL } from "../../src/generate/state.js";
import { Random } from "../../src/ir/random.js";
import { PASS_LABEL } from "../../src/ir/target.js";
import { compileModel } from "../../src/machine/compile.js";
import { suiteOf, targetOf, TINY } from "../generate/support.js";
import { tempDir } from "../support/tools.js";

const PAGE_1 = { USED: 1, PAGE: 1, FRAME: 2, VALID: 1 };

function coreOf(target) {
  const machine = compileModel(target.isa, target.mmu).create();
  const [data, base] = [4n, 5n].map((i) => ({ rule: target.isa.rules.get("REG"), args: [i] }));
  const run = (name, ...args) => machine.execute({ rule: target.isa.rules.get(name), args });
  /** Gives the data, and all that happened in the buffers but evictions. */
  function access(op, address, value = 0) {
    const events = [];
    machine.observer = {
      access: (a) => events.push(...a.events.map((e) => `${e.buffer} ${e.kind}`)),
    };
    machine.assign(base, BigInt(address));
    machine.assign(data, BigInt(value));
    run(op, data, base);
    return { value: Number(machine.valueOf(data)), events };
  }
  const mapPages = () =>
    [0n, 1n, 2n].forEach((page) => run("map", page, 0x21n | (page << 3n) | (page << 1n)));
  return { machine, access, run, mapPages };
}

describe("a state of the buffers", () => {
  let target;
  before(() => (target = targetOf(TINY, { HAS_L2: 1 })));
  const parse = (buffers, on = target) =>
    parseState("s.json", JSON.stringify({ format: 1, buffers }), on);

  it("is installed in the order given, over memory's newest data and without events", () => {
    const { machine, access } = coreOf(target);
    access("st", 32 + 4, 7);
    access("st", 32 + 17, 9);
    machine.observer = {
      access: () => expect.fail("an access"),
      emptied: () => expect.fail("emptied"),
    };
    installState(
      machine,
      target,
      parse({ UTLB: { 0: [null, PAGE_1] }, L1: { 0: ["0x8", 17] }, L2: { 2: [4] } }),
    );
    const lines = (name, set) => stateOf(machine, target).caches.get(name).get(set).slots;
    expect(lines("L1", 0)).to.deep.equal([8n, 16n]);
    expect(access("ld", 8 + 1)).to.deep.equal({
      value: 9,
      events: ["UTLB hit", "UTLB hit", "UTLB touch", "L1 hit", "L1 touch"],
    });
    expect(access("ld", 32 + 4))
      .to.deep.include({ value: 7 })
      .and.property("events")
      .include("L2 hit");
    expect(lines("L1", 0)).to.deep.equal([4n, 16n]);
  });

  for (const policy of ["LRU", "FIFO", "PLRU", "TREE_PLRU", "MRU"]) {
    it(`carries a core's future under ${policy} through a file`, () => {
      const own = targetOf(TINY, { HAS_L2: 1, L1_WAYS: 4, L1_POLICY: policy });
      const [first, second] = [coreOf(own), coreOf(own)];
      const random = new Random(policy);
      const next = () => [random.pick(["ld", "st"]), random.below(64), random.below(256)];
      first.mapPages();
      second.mapPages();
      for (let i = 0; i < 30; i++) {
        const step = next();
        first.access(...step);
        second.access(...step);
      }
      // The second has the same data, in other lines.
      for (let i = 0; i < 9; i++) second.access("ld", random.below(64));
      const state = stateOf(first.machine, own);
      const read = parseState("s.json", stateText(state, own), own);
      expect(read).to.deep.equal(state);
      installState(second.machine, own, read);
      for (let i = 0; i < 60; i++) {
        const step = next();
        expect(second.access(...step)).to.deep.equal(first.access(...step));
      }
    });
  }

  it("lists a table by way, without the entries that nothing can find", () => {
    const { machine, run } = coreOf(target);
    run("map", 0n, 0x0fn);
    run("map", 2n, 0x2dn);
    const state = stateOf(machine, target);
    expect(state.tables.get("TLB")).to.deep.equal(new Map([[2, 0x2dn]]));
    expect(JSON.parse(stateText(state, target)).buffers.TLB).to.deep.equal({
      0: [null, null, PAGE_1],
    });
  });

  it("is refused with the place and the cause", () => {
    const faults = [
      [{ L3: {} }, 'buffers: there is no cache, TLB or table "L3"'],
      [{ L1: [] }, "buffers.L1: expected an object keyed by set"],
      [{ L1: { 2: [] } }, 'buffers.L1: there is no set "2"; the sets are 0 to 1'],
      [{ L1: { 0: [0, 4, 8] } }, "buffers.L1.0: 3 lines are too many for 2 ways"],
      [{ L1: { 0: [0, 2] } }, "buffers.L1.0[1]: 0x2 belongs in set 1, not 0"],
      [{ L1: { 0: [4, "0x5"] } }, "buffers.L1.0[1]: this line is already at [0]"],
      [{ L1: { 0: [32] } }, "buffers.L1.0[0]: 0x20 does not fit in 5 bits"],
      [{ L1: { 0: [-4] } }, "buffers.L1.0[0]: expected an unsigned number"],
      [{ L1: { 0: { lines: [], marks: [1] } } }, "buffers.L1.0.marks: only a cache or TLB with"],
      [
        { UTLB: { 0: [{ PAEG: 1 }] } },
        `buffers.UTLB.0[0]: there is no field "PAEG". Did you mean 'PAGE'?`,
      ],
      [{ UTLB: { 0: [{ PAGE: 4 }] } }, "buffers.UTLB.0[0].PAGE: 0x4 does not fit in 2 bits"],
      [{ TLB: { 0: [PAGE_1, { ...PAGE_1, FRAME: 0 }] } }, "buffers.TLB.0[1]: this line is already"],
    ];
    for (const [buffers, message] of faults)
      expect(() => parse(buffers)).to.throw(InputError, `s.json: ${message}`);
    expect(() => parse({ L1: { 0: [2] }, L2: { 0: [2] } })).to.throw("2 errors");
    const texts = [
      ['{"format": 2}', '"format": 1'],
      ['{"format": 1,\n}', "s.json:2:1: this is not JSON"],
      [
        '{"format": 1, "buffers": {"L1": {},\n "L1": {}}}',
        's.json:2:2: the key "L1" is given twice',
      ],
    ];
    for (const [text, message] of texts)
      expect(() => parseState("s.json", text, target)).to.throw(InputError, message);
    const inclusive = targetOf(TINY, { HAS_L2: 1, L1_POLICY: "LRU|INCLUSIVE" });
    expect(() => parse({ L1: { 0: [4] } }, inclusive)).to.throw("0x4 must be in L2 too");
  });

  it("is installed where a suite's program asks for it, and dumped after the run", async () => {
    const dir = tempDir();
    const origin = { target: TINY, set: ["HAS_L2=1"], options: { seed: 1 } };
    const [program] = suiteOf(target, { length: 1, limit: 2 }).programs;
    const label = { ...program.items.find((item) => item.name === PASS_LABEL), name: STATE_LABEL };
    const last = program.items.findLast(
      (item) => item.kind === "instruction" && item.address < label.address,
    );
    const items = program.items.toSpliced(program.items.indexOf(last), 0, {
      ...label,
      address: last.address,
    });
    const writer = new SuiteWriter(dir, target, origin, {}, ["state.json"]);
    writer.add({ ...program, items });
    const dump = { program: "test_0001", path: join(dir, "dump.json") };
    const dumped = async () => {
      expect(await simulator({ dir, origin, seconds: 60, dump }).run(dump.program)).to.equal(
        undefined,
      );
      return readState(dump.path, target).caches;
    };
    const given = parse({ L1: { 1: [null, 30] } });
    expect(await dumped()).to.not.deep.equal(given.caches);
    writer.addFile("state.json", stateText(given, target));
    expect(await dumped()).to.deep.equal(given.caches);
    expect(() => prepareStateFile(join(dir, "state.json"), dir)).to.throw("this suite starts from");
  });

  it("is never dumped over a file that Wayset did not write", () => {
    const dir = tempDir();
    const path = join(dir, "mine.json");
    writeFileSync(path, '{ "format": 1, "buffers": {} }');
    expect(() => prepareStateFile(path, dir)).to.throw(InputError, "is in the way");
  });
});
