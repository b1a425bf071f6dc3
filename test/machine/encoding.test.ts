import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { SpecificationError } from "../../src/ir/span.js";
import { imageOf, machineOf, randomInstance, show } from "./support.js";

const REGISTERS = `
  reg R[8, card(16)]
  reg PC[card(16)]
  var t[card(3)]
  mode X(i: card(3)) = R[i] syntax = format("x%d", i) image = format("%s", i)
`;

/** A stream of random instructions decodes to itself, in each byte order given. */
function roundTrips(nml: string, orders = [true, false]) {
  const { isa, model } = machineOf(REGISTERS + nml);
  const random = new Random(nml);
  const program = Array.from({ length: 300 }, () => randomInstance(isa, "instruction", random));
  for (const bigEndian of orders) {
    const image = imageOf(
      program.map((instruction) => model.encode(instruction)),
      bigEndian,
    );
    const decoded = [];
    for (let at = 0, found; (found = model.decode(image, at)); at += found.size)
      decoded.push(show(found.instruction));
    expect(decoded).to.deep.equal(program.map(show));
  }
}

function decoder(nml: string) {
  const { model } = machineOf(REGISTERS + nml);
  return (...bytes: number[]) => {
    const found = model.decode(
      { base: 0x1200n, bytes: Uint8Array.from(bytes), bigEndian: true },
      0,
    );
    return found && show(found.instruction);
  };
}

describe("encoding", () => {
  it("puts the first bits of an image highest", () => {
    const { model, make } = machineOf(`${REGISTERS}
      op o(a: X, k: card(64)) image = format("10%s%s%s001", a.image, k<7..0>::k<63..56>, k)`);
    expect(model.encode(make("o", make("X", 5), 0xf1000000000000a2n))).to.deep.equal({
      value: (0b10101n << 83n) | (0xa2f1f1000000000000a2n << 3n) | 1n,
      size: 11,
    });
  });

  it("refuses an image that is not whole bytes", () => {
    const { model, make } = machineOf(
      'op odd() image = "101" op instruction(o: odd) image = o.image',
    );
    expect(() => model.encode(make("instruction", make("odd")))).to.throw(
      SpecificationError,
      "The image of odd has 3 bits",
    );
  });
});

describe("decoding", () => {
  it("gathers fields that are spread over the word", () =>
    roundTrips(`
      op a(d: X, k: int(12)) image = format("%s%s%s%s%s0", k<11>, k<4..0>, d.image, k<10..7>, k<5>::k<6>)
      op b(d: X, s: X, k: card(8)) image = format("%s%s%s01", s.i, k, d.image)
      op instruction = a | b`));

  it("works back through arithmetic, repeated bits and choices", () =>
    roundTrips(`
      mode Y(i: card(2)) = R[i] image = format("%s", if i == 0 then "11" elif i == 1 then "00" elif i == 2 then "10" else "01" endif)
      op a(k: card(22)) image = format("00%s", (k - 7) ^ 0x155)
      op b(k: int(20)) image = format("01%s", sign_extend(int(22), k))
      op c(y: Y, k: card(20)) image = format("10%s%s", y.image, ~k <<< 3)
      op d(k: card(6)) image = format("110000000000000000%s", k * 5)
      op instruction = a | b | c | d`));

  it("follows fields through vars, with or without a decode attribute", () =>
    roundTrips(`
      var w[card(18)]
      mode P(i: card(3)) = R[i] init = { t = i; } image = format("%s", t)
      mode Q(k: card(18)) = k init = { w = k * 3; } decode = { k = w * 174763; } image = format("%s", w)
      op instruction(p: P, q: Q) image = format("%s111%s", p.image, q.image)`));

  it("finds an operand by the vars that its init sets", () =>
    roundTrips(
      `
      mode A() = R[0] init = { t = 1; } image = ""
      mode B() = R[1] init = { t = 2; } image = ""
      mode C(d: card(8)) = R[2] init = { t = 5; } image = format("%s", d)
      mode M = A | B | C
      op instruction(m: M, x: X) init = { t = 0; m.init; } image = format("01%s%s%s", t, x.image, m.image)`,
      [true],
    ));

  it("tells lengths apart from the first byte in either order", () => {
    const ops = (short: string, long: string) => `
      op s(x: X, k: card(4)) image = format(${short})
      op l(x: X, k: card(44)) image = format(${long})
      op any = s | l
      op instruction(o: any) image = o.image`;
    roundTrips(ops('"0%s%s", x.image, k', '"1%s%s", x.image, k'), [true]);
    roundTrips(ops('"%s%s0", x.image, k', '"%s%s1", x.image, k'), [false]);
  });

  it("decodes an image that is another op's", () =>
    roundTrips(`
      internal op layout(code: card(2), x: X, k: card(3)) image = format("%s%s%s", k, code, x.image)
      op a(x: X, k: card(3)) image = layout(1, x, k).image
      op b(n: card(3)) image = layout(2, X(n), 7).image
      op instruction = a | b`));

  it("takes bundles apart", () =>
    roundTrips(`
      op a(x: X, k: card(19)) image = format("00%s%s", x.image, k)
      op b(x: X, y: X) image = format("01%s%s0000000000000000", x.image, y.image)
      op c() image = "100000000000000000000001"
      op slot = a | b | c
      op instruction(p: slot, q: slot, r: slot) image = format("%s%s%s", p.image, q.image, r.image)`));

  it("prefers the more specific encoding and skips pseudo ops", () => {
    const decode = decoder(`
      op move(d: X, s: X) image = format("00%s%s", d.image, s.image)
      op clear(d: X) image = format("00%s000", d.image)
      op idle() image = "00000000"
      pseudo op swap() image = "00001010"
      op any = move | clear | swap
      op wrapped(o: any) image = o.image
      op instruction = wrapped | idle`);
    expect([decode(0b1010), decode(0b1000), decode(0), decode(0xff), decode()]).to.deep.equal([
      "wrapped(move(X(1), X(2)))",
      "wrapped(clear(X(1)))",
      "idle()",
      undefined,
      undefined,
    ]);
  });

  const LABELS = `
    label mode TO(to: card(16), from: card(16)) = to - from syntax = "unused" image = format("%s", (to - from)<8..1>)
    mode BY(by: int(16)) = by syntax = format("%d", by) image = format("%s", by<8..1>)
    mode NEAR = TO | BY
    op b(o: NEAR) syntax = format("b %s", o.syntax) image = format("00000000%s", o.image) action = { PC = PC + o; }
    op c(o: NEAR) image = format("0001%s0000%s", o<4..1>, o<8..5>)
    op instruction = b | c`;

  it("prints and encodes a label mode, and decodes its plain alternative", () => {
    const { model, make } = machineOf(REGISTERS + LABELS);
    const branch = make("b", { ...make("TO", 0x100, 0x104), label: "again" });
    expect([model.print(branch), model.encode(branch).value]).to.deep.equal(["b again", 0xfen]);
    const decode = decoder(LABELS);
    expect([decode(0, 0xfe), decode(0x1e, 0x0f)]).to.deep.equal(["b(BY(65532))", "c(BY(65532))"]);
  });

  it("recovers a label mode that has no alternative from the address, or says why not", () => {
    const only = (image: string) => `
      label mode TO(to: card(16), from: card(16)) = to image = format("%s", ${image})
      mode NEAR = TO
      op instruction(o: NEAR) image = o.image action = { PC = o; }`;
    expect(decoder(only("((to - from - 2) >> 1)<7..0>"))(0xfd)).to.equal(
      `instruction(TO(${0x11fc}, ${0x1200}))`,
    );
    expect(decoder(only("to<7..0>"))(0x34)).to.equal(`instruction(TO(${0x1234}, ${0x1200}))`);
    expect(() => decoder(only("to * to"))(0, 3)).to.throw(
      SpecificationError,
      "arguments of TO cannot be worked out",
    );

    const { machine } = machineOf(REGISTERS + only("(to - from)<7..0>"));
    const image = { base: 0n, bytes: new Uint8Array(8).fill(2), bigEndian: true };
    expect([0, 1, 2].map(() => (machine.step(image), machine.pc))).to.deep.equal([2n, 4n, 6n]);
  });
});

describe("stepping", () => {
  const NML = `${REGISTERS}
    op add(k: card(7)) image = format("0%s", k) action = { R[0] = R[0] + zero_extend(card(16), k); }
    op instruction(o: add) image = o.image action = { o.action; PC = PC + 1; }`;

  it("sees an image that was patched", () => {
    const { machine, read } = machineOf(NML);
    const image = { base: 0x40n, bytes: Uint8Array.of(1), bigEndian: false };
    for (const byte of [1, 20, 1]) {
      [image.bytes[0], machine.pc] = [byte, 0x40n];
      machine.step(image);
    }
    expect([read("X", 0), machine.pc]).to.deep.equal([22n, 0x41n]);
  });

  it("says where there is no instruction", () => {
    const { machine } = machineOf(NML);
    const image = { base: 0x40n, bytes: Uint8Array.of(0x80), bigEndian: false };
    expect(() => machine.step(image)).to.throw(SpecificationError, "at 0x0, outside the program");
    machine.pc = 0x40n;
    expect(() => machine.step(image)).to.throw(
      SpecificationError,
      "No instruction matches the bytes at 0x40",
    );
  });
});
