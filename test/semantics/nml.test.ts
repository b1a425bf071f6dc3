import { expect } from "chai";
import { expectDiagnostics, specificationOf } from "../support/spec.js";
import { after, flattened, processorOf } from "./support.js";

const BASE = `
  type BYTE = card(8)
  reg r[4, BYTE] mem m[256, BYTE] var t[BYTE]
  mode R(i: card(2)) = r[i] syntax = format("r%d", i) image = format("%s", i)
  mode IMM(k: BYTE) = k syntax = format("#%d", k) image = format("%8s", k)
`;

describe("nML storage", () => {
  it("puts a struct's first field lowest", () => {
    const declarations =
      "struct In(a: card(2), b: card(2)) struct Out(x: card(4), y: In) reg s[2, Out]";
    expect(after(declarations, "s[1].y.b = 3; s[1].x = 5;", "s[1]", "s[1].y")).to.eql([
      0xc5n,
      0xcn,
    ]);
  });

  it("indexes scalars, and takes element 0 of an unindexed array", () => {
    expect(after(BASE, "t[0] = 6; r = t;", "r[0]", "t")).to.eql([6n, 6n]);
  });

  it("wraps a signed, over-wide mem index, up to 2**64 elements", () => {
    const declarations = `${BASE} mem big[2**64, BYTE] reg at[int(16)]`;
    expect(
      after(declarations, "at = -1; m[at] = 7; big[-1] = 8;", "m[255]", "big[2**64 - 1]"),
    ).to.eql([7n, 8n]);
  });

  it("reads several elements at once, the first lowest, and writes joined fields of them", () => {
    const statements = "m[4, 2] = 0x1234; m[4]<3..0>::m[5]<7..4> = 0xab;";
    expect(after(BASE, statements, "m[4]", "m[5]", "m[4, 2]")).to.eql([0x3an, 0xb2n, 0xb23an]);
  });

  it("views fields through chained aliases", () => {
    const declarations = `reg g[2, card(16)] reg a[card(16)] alias = g[1] reg high[card(8)] alias = a<15..8>
      reg nibble[2, card(4)] alias = high var i[card(1)]`;
    expect(after(declarations, "a = 0x1234; i = 1; nibble[i] = 15;", "g[1]", "nibble[0]")).to.eql([
      0xf234n,
      2n,
    ]);
  });

  for (const width of [4, 8, 12, 16, 48]) {
    it(`views a run of elements in ${width}-bit parts`, () => {
      const count = 48 / width;
      const cpu = processorOf({
        nml: `reg b[8, card(8)] reg view[${count}, card(${width})] alias = b[1..6]
          mode B(i: card(3)) = b[i] mode V(i: card(4)) = view[i]`,
      });
      const whole = 0x123456789abcn;
      const part = (i, size) => BigInt.asUintN(size, whole >> BigInt(i * size));
      for (let i = 0; i < count; i++) cpu.machine.assign(cpu.instance("V", i), part(i, width));
      for (let i = 0; i < 6; i++) expect(cpu.read("B", i + 1)).to.equal(part(i, 8));
      for (let i = 0; i < count; i++) expect(cpu.read("V", i)).to.equal(part(i, width));
      expect([cpu.read("B", 0), cpu.read("B", 7)]).to.eql([0n, 0n]);
      if (width !== 12) expect(() => cpu.read("V", count)).to.throw();
    });
  }

  it("finds the program counter by name or by a label that comes first", () => {
    const labels = (nml) => [...specificationOf({ nml }).isa.labels.keys()];
    expect(labels("reg PC[card(8)]")).to.eql(["PC"]);
    expect(labels('let PC = "r[3]" let NAME = "just text" reg r[4, card(8)]')).to.eql(["PC"]);
    const cpu = processorOf({ nml: `let PC = "r[3]" ${BASE}` });
    cpu.machine.pc = 9n;
    expect(cpu.read("R", 3)).to.equal(9n);
  });

  it("reports bad declarations and indices", () => {
    expectDiagnostics(`${BASE}
      let PC = [|storage-label:"ip"|]
      let K = [|misplaced:t|]
      reg [|duplicate:t|][BYTE]
      reg none[[|out-of-range:0|], BYTE]
      reg half[card(4)] alias = [|width-mismatch:r[0]|]
      reg far[2, BYTE] alias = r[3..[|out-of-range:4|]]
      reg sum[BYTE] alias = [|wrong-kind:r[0] + r[1]|]
      type Truth = [|misplaced:bool|]
      struct S(a: BYTE, [|duplicate:a|]: BYTE)
      op o() action = { t = r[[|out-of-range:4|]]; t = [|wrong-kind:r|][0, 1]; t = [|misplaced:r[0..1]|]; }`);
  });
});

describe("nML ops and modes", () => {
  it("writes through a mode that is a location, and loses a write to any other", () => {
    const cpu = processorOf({
      nml: `${BASE} mode EITHER(k: card(1)) = if k then r[0] else r[1] endif
        mode ANY = R | EITHER
        op set(x: ANY) action = { x = 5; }`,
    });
    cpu.run("set", cpu.instance("EITHER", 1));
    cpu.run("set", cpu.instance("R", 2));
    expect([0, 1, 2].map((i) => cpu.read("R", i))).to.eql([0n, 0n, 5n]);
  });

  it("passes locations and modes to instances by reference, and wraps constants", () => {
    const declarations = `${BASE}
      op bump(x: BYTE, by: BYTE) action = { x = x + by; }
      op twice(x: R) action = { bump(x, 257).action; again; } again = { bump(r[x.i], 1).action; }`;
    expect(
      after(declarations, "twice(R(2)).action; bump(t<7..0>, r[2]).action;", "r[2]", "t"),
    ).to.eql([2n, 2n]);
  });

  it("reads parameters to any depth, and lets them hide globals", () => {
    const declarations = `${BASE} op inner(t: R) action = { t = 1; } op outer(a: inner) action = { r[0]<1..0> = a.t.i; }`;
    expect(after(declarations, "outer(inner(R(3))).action;", "r[0]")).to.eql([3n]);
  });

  it("gives heads that share attributes each their own types", () => {
    const declarations = `${BASE} op narrow(k: int(4)) op wide(k: card(4)) action = { t = coerce(BYTE, k); }`;
    expect(
      after(declarations, "narrow(15).action; r[0] = t; wide(15).action;", "r[0]", "t"),
    ).to.eql([255n, 15n]);
  });

  it("types an or-rule by its first member", () => {
    const declarations = `${BASE} mode S(k: int(8)) = k mode ANY = S | IMM
      op halve(x: ANY) action = { t = x >> 1; }`;
    expect(after(declarations, "halve(IMM(0x80)).action;", "t")).to.eql([0xc0n]);
  });

  it("fills vars in init for syntax and image, and lets decode assign a parameter", () => {
    const cpu = processorOf({
      nml: `${BASE}
        mode OFF(k: BYTE) = k init = { t = k + 1; } decode = { k = t - 1; }
          syntax = format("%d", t) image = format("%s", t)
        op instruction(x: OFF) init = { x.init; } syntax = format("go %s", x.syntax) image = x.image`,
    });
    const go = cpu.instance("instruction", cpu.instance("OFF", 4));
    expect([cpu.model.print(go), cpu.model.encode(go).value]).to.eql(["go 5", 5n]);
  });

  it("leaves an instruction at an exception, with earlier writes kept", () => {
    const cpu = processorOf({
      nml: `${BASE} internal op exception() action = { r[1] = 1; }
        op and() action = { r[0] = 1; mark("before"); exception("Trap"); r[0] = 2; }
        op not() action = { assert(r[0] == 9, "never checked"); unpredicted; }`,
    });
    expect(cpu.run("and")).to.equal("Trap");
    expect([cpu.read("R", 0), cpu.read("R", 1)]).to.eql([1n, 1n]);
    expect(() => cpu.run("not")).to.throw(/unpredicted/);
  });

  it("numbers each if and elif, quotes it, and drops the arm that a constant makes dead", () => {
    const nml = `${BASE} let WIDE = 0 op o() action = {
      if WIDE == 1 then t = t<15..8>; elif (t /* first */ ==
        1) then t = 2; elif t == 2 then t = 3; endif; }`;
    const ifs = flattened(
      specificationOf({ nml }).isa.rules.get("o").procedures.get("action"),
    ).filter((s) => s.kind === "if");
    expect(ifs.map((s) => [s.id, s.source])).to.eql([
      [0, "t == 1"],
      [1, "t == 2"],
    ]);
    expect(() => specificationOf({ nml }, { WIDE: 1 })).to.throw(/bit-range/);
    expectDiagnostics(`${BASE} op o() action = { if 0 == 1 then t = [|unknown-name:tt|]; endif; }`);
  });

  it("reports misuse", () => {
    const messages = expectDiagnostics(`${BASE}
      op bare() custom = { }
      op shown() syntax = "shown"
      op both = shown | bare
      op user(x: both) syntax = x.[|unknown-member:syntax|] action = { x.[|unknown-member:acton|]; }
      mode WIDE() = r[0]::r[1]
      mode NOTHING()
      mode MIXED = R | [|or-rule-member:WIDE|] | [|or-rule-member:NOTHING|]
      op wrong = shown | [|wrong-kind:R|]
      mode SOURCE = R | IMM
      pseudo op macro()
      pseudo op fine(x: macro)
      op plain([|modifier:x: macro|])
      mode NESTED([|wrong-kind:x: R|])
      label mode [|signature:TO|]()
      op self(x: [|used-early:self|])
      op loop() [|recursion:action|] = { more; } more = { action; }
      op state() syntax = format("%d", [|misplaced:r[0]|]) image = shown().[|misplaced:syntax|]
      op use(x: SOURCE, y: NOTHING) action = {
        t = x.[|misplaced:k|]; t = [|wrong-kind:y|]; [|wrong-kind:bare()|];
        [|argument-count:user()|].action; user([|wrong-kind:R(1)|]).action; t = IMM([|width-mismatch:t<3..0>|]);
      }`);
    expect(messages).to.include("The op 'bare' has no attribute 'syntax'.");
    expect(messages).to.include("The op 'shown' has no attribute 'acton'. Did you mean 'action'?");
  });

  it("accepts a label mode anywhere, and an or-rule whose alternatives are inactive", () => {
    expectDiagnostics(`${BASE}
      label mode TO(to: BYTE, from: BYTE) = to - from
      op jump(where: TO) syntax = format("j %s", where.syntax)
      op later = @rev(NEXT) undeclared
      op all = jump | later
      op instruction(x: all) syntax = x.syntax`);
  });
});

describe("nML formats", () => {
  const printed = (format, k = 0xfe) => {
    const cpu = processorOf({
      nml: `${BASE} let S = "%AB" op o(k: int(8), x: R) syntax = format(${format})`,
    });
    return cpu.model.print(cpu.instance("o", k, cpu.instance("R", 1)));
  };

  it("prints numbers", () => {
    expect(printed('"%d %x %X %s %b 100%%", k, k, k, k, k<1..0>')).to.equal(
      "-2 fe FE 11111110 10 100%",
    );
    expect(printed('"%04x|%4d|%-4d|%d", k, k, k, -7', 10)).to.equal("000a|  10|10  |-7");
  });

  it("never rescans text, and pads it with spaces", () => {
    expect(printed('"%s %s %4s", "%d", S, x.syntax')).to.equal("%d %AB   r1");
  });

  it("chooses between texts", () => {
    const format = '"%s", if k == 0 then "zero" elif k == 1 then x.syntax else k endif';
    expect([0, 1, 2].map((k) => printed(format, k))).to.eql(["zero", "r1", "00000010"]);
  });

  it("reports formats that do not fit", () => {
    expectDiagnostics(`${BASE}
      op a(k: BYTE) syntax = [|format:format("%d %d", k)|] image = format("%5s", [|width-mismatch:k|])
      op b(k: BYTE) syntax = format([|format:"%q"|], k) image = format("%s", [|untyped:3|])
      op c(x: R) syntax = format("%d", [|wrong-kind:"text"|]) image = [|image-text:"01x"|]
      op d(x: R) [|unknown-member:sintax|] = "d" image = x.[|unknown-member:imag|]`);
  });
});
