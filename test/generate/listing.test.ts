import { expect } from "chai";
import { Listing } from "../../src/generate/adapt/listing.js";
import { tableOf } from "../../src/generate/item-table.js";
import { compileModel } from "../../src/machine/compile.js";
import { Runner } from "../../src/machine/runner.js";
import { returnMemory } from "../../src/machine/runtime/spare-memory.js";
import { assemblyOf } from "../../src/output/assembly.js";
import { machineOf } from "../machine/support.js";
import { writeAssembly } from "../support/assembly.js";
import { suiteOf, targetOf, TINY } from "./support.js";

const NML = `
  reg PC[card(16)]
  reg A[card(8)]
  mode ACC() = A
  mode BY(count: card(8)) = count  syntax = format("%d", count)  image = format("%s", count)
  label mode TO(to: card(16)) = to<7..0>  image = format("%s", to<7..0>)
  label mode ODD(to: card(16)) = to<7..0>  image = format("%s", to<8..1>)
  mode PLACE = BY | TO | ODD
  op set(n: card(8))  syntax = "set"  image = format("00000001%s", n)  action = { A = n; }
  op add(n: card(8))  syntax = "add"  image = format("00000010%s", n)  action = { A = A + n; }
  op ones()  syntax = "ones"  image = "0000001000000000"  action = { A = 255; }
  op even(n: card(8))  syntax = "even"  image = format("000000110%s", n<7..1>)  action = { A = n; }
  op point(p: PLACE)  syntax = "point"  image = format("00000100%s", p.image)  action = { A = p; }
  op operation = set | add | ones | even | point
  op instruction(o: operation)  syntax = o.syntax  image = o.image
    action = { PC = PC + 2; o.action; }`;

/** Only what the `Model` type promises, as a user of the library might wrap a model. */
const plain = (model, methods) =>
  Object.fromEntries(methods.map((name) => [name, (...given) => model[name](...given)]));

describe("a listing", () => {
  let model, make;
  before(() => ({ model, make } = machineOf(NML)));
  const op = (...given) => make("instruction", make(...given));

  function resultOf(listing, image = listing) {
    const machine = model.create();
    expect(new Runner(machine, image).runTo(listing.size, [], 100)).to.equal("arrived");
    return machine.valueOf(make("ACC"));
  }

  it("runs as its bytes do, and spares decoding only where that is sure", () => {
    const expectations = [
      [op("set", 7), 7n, true],
      [op("ones"), 255n, true],
      [op("point", make("TO", 0x106)), 6n, true],
      [op("add", 0), 255n, false],
      [op("even", 7), 6n, false],
      [op("point", make("ODD", 6)), 3n, false],
    ];
    for (const [instruction, value, spared] of expectations) {
      const listing = new Listing(model, 0n, true);
      listing.instruction(instruction);
      const { base, bytes, bigEndian } = listing;
      const results = [resultOf(listing), resultOf(listing, { base, bytes, bigEndian })];
      expect([...results, !!listing.recent.get(0)]).to.deep.equal([value, value, spared]);
    }
  });

  it("forgets an instruction that is replaced or cut off", () => {
    const listing = new Listing(model, 0n, true);
    const start = listing.mark();
    listing.replace(listing.instruction(op("set", 1)), op("even", 5));
    expect([resultOf(listing), listing.items[0].text]).to.deep.equal([4n, "even"]);
    listing.replace(0, op("set", 2));
    listing.cutBack(start);
    listing.data(0x0109n, 2);
    expect(resultOf(listing)).to.equal(9n);
  });

  it("keeps its text while others take and release memory", () => {
    const style = { comment: "#", directives: [] };
    function programOf(word) {
      const listing = new Listing(model, 0n, true);
      for (let i = 0; i < 5000; i++) listing.note().put(word).decimal(i);
      return listing.program([]);
    }
    const kept = programOf("kept ");
    const bytes = assemblyOf(kept, style).view();
    for (const word of ["first ", "second "]) {
      const program = programOf(word);
      expect(writeAssembly(program, style, []).split(word)).to.have.length(5001);
      tableOf(program).release();
    }
    expect(Buffer.from(bytes).toString()).to.equal(writeAssembly({ ...kept }, style, []));
  });

  it("grows into used memory as into fresh", () => {
    returnMemory(new Uint8Array(1 << 23).fill(0xff).buffer);
    const listing = new Listing(model, 0n, true);
    listing.data(0x0107n, 2);
    listing.pad(1 << 21);
    const { bytes } = listing.program([]);
    expect([bytes[0], bytes[1], bytes.findLastIndex(Boolean)]).to.deep.equal([1, 7, 1]);
  });

  it("gives the same suite on a model that is known only by its type", () => {
    const target = targetOf(TINY);
    const compiled = compileModel(target.isa, target.mmu);
    const wrapped = plain(compiled, ["print", "encode", "decode", "instructionSizes"]);
    wrapped.create = () => {
      const machine = compiled.create();
      return {
        ...plain(machine, ["execute", "step", "valueOf", "assign", "extern"]),
        get pc() {
          return machine.pc;
        },
        set pc(address) {
          machine.pc = address;
        },
        // It knows records, and no trails.
        set observer({ access, fetch, emptied }) {
          machine.observer = { access, fetch, emptied };
        },
      };
    };
    const [ours, theirs] = [compiled, wrapped].map((model) =>
      suiteOf({ ...target, model }, { limit: 40 }),
    );
    expect(ours.cases).to.have.length(40);
    expect(theirs).to.deep.equal(ours);
  });
});
