import { expect } from "chai";
import { SpecificationError } from "../../src/ir/span.js";
import { machineOf } from "./support.js";

const BASE = `
  type W = card(32)
  reg R[6, W]
  reg PC[W]
  var t[W]
  mode X(i: card(3)) = R[i] syntax = format("x%d", i)
`;

/** The registers after an action. */
function after(action: string, declarations = "") {
  const { run, read } = machineOf(`${BASE} ${declarations} op main() action = { ${action} }`);
  run("main");
  return [0, 1, 2, 3].map((i) => Number(read("X", i)));
}

function blamed(action: string) {
  const nml = `${BASE} op main() action = { ${action} }`;
  try {
    machineOf(nml).run("main");
  } catch (error) {
    expect(error).to.be.instanceOf(SpecificationError);
    const { message, span } = error as SpecificationError;
    return [message, nml.slice(span!.start, span!.end)];
  }
  return expect.fail("It ran to its end.");
}

describe("executing nML", () => {
  it("writes fields, moving fields and concatenations", () => {
    const action =
      "R[0] = -1; R[0]<11..4> = 0x12; t = 28; R[1]<t + 3..t> = 9; R[2]<7..0>::R[3] = R[0]::R[0]<15..8>;";
    expect(after(action)).to.deep.equal([0xfffff12f, 0x90000000, 0xff, 0xfff12ff1]);
  });

  it("finds every part's index before it writes any", () => {
    expect(after("t = 1; R[R[0] + 2]::R[0] = t::t;")).to.deep.equal([1, 0, 1, 0]);
  });

  it("reads and writes aliases of several elements", () => {
    const aliases = "reg D[card(64)] alias = R[0..1] reg B[8, card(8)] alias = R[2..3]";
    expect(after("D = 0x1122334455667788; t = 5; B[t] = D<35..28>;", aliases)).to.deep.equal([
      0x55667788, 0x11223344, 0, 0x4500,
    ]);
  });

  it("reads and writes runs of a mem's elements, lowest first", () => {
    const action = `t = 14; S[t, 4] = 0x11223344; S[t, 4]<19..12> = 0xab;
      R[0] = S[t, 4]; R[1] = S[0, 4]; put(BOTH()).action;`;
    const rules = `mem S[16, card(8)] mode BOTH() = R[R[2] + 3]::R[2]
      op put(b: BOTH) action = { b = t::t; }`;
    expect(after(action, rules)).to.deep.equal([0x112ab344, 0x112a, 14, 14]);
  });

  it("keeps huge memories sparse and wraps their indices", () => {
    const action =
      "w = -1; H[w] = 7; R[0] = H[0xffffffffffffffff]; R[1] = H[w - 1]; t = 0x1f3; S[t] = 5; R[2] = S[3];";
    expect(after(action, "mem H[2 ** 64, W] mem S[16, W] var w[card(70)]")).to.deep.equal([
      7, 0, 5, 0,
    ]);
  });

  it("passes locations by reference and other values as copies", () => {
    const ops = `
      op bump(x: W) action = { t = 3; x = x + 1; x = x + 1; }
      op relay(y: W) action = { bump(y).action; R[3] = y; }`;
    expect(
      after("bump(R[t]).action; bump(R[1] + 0).action; bump(5).action; relay(X(2)).action;", ops),
    ).to.deep.equal([2, 0, 2, 2]);
  });

  it("runs init before each attribute, but not for a mode's value", () => {
    const rules = `
      mode C() = t init = { t = t + 1; } action = {}
      op o(c: C) init = { t = t + 16; } extra = { R[0] = c; } action = { c.action; extra; R[1] = c; }`;
    expect(after("o(C()).action;", rules)).to.deep.equal([33, 33, 0, 0]);
  });

  it("leaves the whole instruction on an exception and then runs the handler", () => {
    const { run, read, machine } = machineOf(`${BASE}
      op exception() Trap = { R[2] = 7; } action = { PC = 0x80 + R[2]; }
      op inner() action = { R[0] = 1; exception("Trap"); }
      op outer() action = { inner().action; R[1] = 1; }`);
    expect([run("outer"), read("X", 0), read("X", 1), machine.pc]).to.deep.equal([
      "Trap",
      1n,
      0n,
      0x87n,
    ]);
  });

  it("refuses an exception in the handler", () => {
    const { run } = machineOf(
      `op exception() action = { exception("B"); } op o() action = { exception("A"); }`,
    );
    expect(() => run("o")).to.throw(
      SpecificationError,
      "Exception B was raised while op exception handled A.",
    );
  });

  it("blames aborts, zero divisors and bad indices on their text", () => {
    expect(blamed("unpredicted;")[1]).to.contain("unpredicted");
    expect(blamed("R[0] = R[1] % R[2];")).to.deep.equal(["Division by zero.", "R[1] % R[2]"]);
    expect(blamed("t = 6; R[t] = 0;")).to.deep.equal(["Index 6 is outside R[0..5].", "R[t]"]);
  });

  it("gives each machine a state of its own", () => {
    const { model, machine, make } = machineOf(
      `${BASE} op instantiate(n: W) action = { R[1] = n + 9; }`,
    );
    machine.assign(make("X", 0), -1n);
    const other = model.create();
    expect([
      machine.valueOf(make("X", 0)),
      other.valueOf(make("X", 0)),
      other.valueOf(make("X", 1)),
    ]).to.deep.equal([0xffffffffn, 0n, 9n]);
  });

  it("formats numbers", () => {
    const { model, make } = machineOf(`op o(s: int(8), u: card(40))
      syntax = format("%d %x %X %s|%5d|%04x %d", s, s, u, s, s, s, u)`);
    expect(model.print(make("o", 0xfe, 0xab00000001n))).to.equal(
      "-2 fe AB00000001 11111110|   -2|00fe 734439407617",
    );
  });

  it("keeps a specification's names and strings as text", () => {
    const odd = "`${core}` \\q */ ' \\u";
    const { model, make, machine, run } = machineOf(`
      reg shared_[card(8)] reg observer[card(8)] var core[card(8)]
      mode toString(value: card(8)) = observer syntax = "${odd}"
      op constructor(prototype: toString, this: card(8))
        syntax = prototype.syntax
        valueOf = { core = this; prototype = core; }
        action = { valueOf; trace("${odd} %d", observer); exception("${odd}"); }`);
    const traces: string[] = [];
    machine.observer = { trace: (text) => traces.push(text) };
    expect(model.print(make("constructor", make("toString", 0), 3))).to.equal(odd);
    expect(run("constructor", make("toString", 0), 3)).to.equal(odd);
    expect(traces).to.deep.equal([`${odd} 3`]);
  });
});
