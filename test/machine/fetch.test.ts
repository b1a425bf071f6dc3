import { expect } from "chai";
import { SpecificationError } from "../../src/ir/span.js";
import { machineOf } from "./support.js";

const NML = `
  type B = card(8)
  mem M[2 ** 16, B]
  reg PC[card(16)] reg R[B] reg AT[card(16)]
  mode RESULT() = R
  mode BLAMED() = AT
  op put(a: card(16), v: B) action = { M[a] = v; }
  op short() image = "00000001" action = { R = 1; PC = PC + 1; }
  op long(v: B) image = format("00000010%8s", v) action = { R = v; PC = PC + 2; }
  op any = short | long
  op instruction(o: any) image = o.image action = o.action
  op exception() fetch = { AT = PC; } Denied = { AT = AT + 0x1000; } action = { PC = 0; }`;

const DATA = `
  address A(v: 16)
  buffer M(a: A) ways = 1 sets = 2 ** 16 entry = (d: 8) index = a.v match = 0
  mmu U(a: A) = (d: 8) read = { d = M(a); } write = { M(a) = d; }`;

const FETCH = `fetch = { if a.v >= 0x200 then exception("Denied"); endif; a.v<7> = 1; d = M(a); }`;

const IMAGE = { base: 0n, bytes: Uint8Array.of(2, 7), bigEndian: true };

describe("a fetch", () => {
  it("takes the image's own instructions past the MMU", () => {
    const { machine, read } = machineOf(NML, DATA + FETCH);
    machine.observer = { fetch: () => expect.fail() };
    machine.step(IMAGE);
    expect(read("RESULT")).to.equal(7n);
  });

  it("goes through the MMU elsewhere, for no more bytes than the instruction has", () => {
    const { machine, run, read } = machineOf(NML, DATA + FETCH);
    [2, 9, 1].forEach((byte, i) => run("put", 0x180 + i, byte));
    const fetched = [];
    machine.observer = { fetch: ({ address }) => fetched.push(address) };
    machine.pc = 0x100n;
    machine.step(IMAGE);
    expect(read("RESULT")).to.equal(9n);
    machine.step(IMAGE);
    expect([read("RESULT"), fetched]).to.deep.equal([1n, [0x100n, 0x101n, 0x102n]]);
  });

  it("that faults runs the attribute `fetch` of op exception first", () => {
    const { machine, read } = machineOf(NML, DATA + FETCH);
    machine.pc = 0x234n;
    expect(machine.step(IMAGE)).to.equal("Denied");
    expect([read("BLAMED"), machine.pc]).to.deep.equal([0x1234n, 0n]);
  });

  it("outside the image is an error if the MMU has none", () => {
    const { machine } = machineOf(NML, DATA);
    machine.pc = 0x100n;
    expect(() => machine.step(IMAGE)).to.throw(SpecificationError, "outside the program");
  });
});
