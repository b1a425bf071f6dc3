// What existing specifications rely on, each run on the machine.
import { expect } from "chai";
import { SpecificationError } from "../../src/ir/span.js";
import { imageOf, machineOf } from "../machine/support.js";
import { after, processorOf } from "../semantics/support.js";

const BYTES = `mem M[2 ** 16, card(8)] reg R[card(8)] mode RESULT() = R
  op get(a: card(16)) action = { R = M[a]; }
  op put(a: card(16), v: card(8)) action = { M[a] = v; }`;

const MEMORY = `address A(v: 16)
  buffer M(a: A) ways = 1 sets = 2 ** 16 entry = (d: 8) index = a.v match = 0`;

/** What a load from address 5 gives. */
function loaded(declarations: string, read: string) {
  const { run, read: valueOf } = machineOf(
    BYTES,
    `${MEMORY} ${declarations} mmu U(a: A) = (d: 8) var x: 8; read = { ${read} } write = {}`,
  );
  run("get", 5);
  return Number(valueOf("RESULT"));
}

describe("the text of real specifications", () => {
  it("has directives anywhere, guarded includes, odd comments and no final newline", () => {
    const cpu = processorOf({
      "types.nml": "#ifndef TYPES\n#define TYPES\ntype T = card(8) // \u2013 \u2264 \uf0e0\n#endif",
      nml: `#include "types.nml"
        #include "types.nml"
        #define TEN 010
        /* #endif
           #include "none.nml" */
        struct S(a: T,
          #ifdef TYPES // only then
          b: T,
          #endif
          c: T)
        reg r[S] mode V() = r
        op go(k: T) action = {
          if k == 0 then r.a = 1;
            #ifndef TYPES
          elif k == 1 then r.b = 1;
            #else
          elif k == 1 then r.c = #TEN;
            #endif
          endif;
        }`,
    });
    cpu.run("go", 1);
    expect(cpu.read("V")).to.equal(0x0a0000n);
  });

  it("uses other languages' keywords as names", () => {
    const { run, read } = machineOf(
      `mem M[256, card(8)] reg Q[card(8)] reg index[card(8)] mode V() = index
       op and(address: card(8)) action = { Q = 3; index = M[address]; }
       op or() op not() action = { and(4).action; }
       op exception() action = {}`,
      `extern Q = Q
       address A(v: 8, type: 1)
       buffer M(a: A) ways = 1 sets = 256 entry = (data: 8) index = 0 match = 0 policy = NONE
       memory buffer T(a: A) ways = 1 sets = 1 entry = (tag: 8) index = 0 match = 0
       op and(a: A) init = { a.type = 1; }
       mmu U(a: A) = (data: 8) var memory: 8;
         read = { memory = a.v + Q; if a.type == 1 then data = memory; endif; } write = {}`,
    );
    run("not");
    expect(read("V")).to.equal(7n);
  });
});

describe("nML as real specifications use it", () => {
  it("returns results through vars, and has modes without a value", () => {
    const helpers = `reg r[card(8)] var result[card(8)] mem carry[card(1)]
      mode STEP(n: card(8)) action = { result = result + n; }
      internal op twice(m: STEP) action = { m.action; m.action; }`;
    const statements = "twice(STEP(200)).action; r[0] = result; carry = result < 200;";
    expect(after(helpers, statements, "r", "carry")).to.eql([144n, 1n]);
  });

  it("compares a one-bit constant with a wider register, and -1 with a card", () => {
    const statements = "m = 1; c = 255; a = m == coerce(card(1), 1); b = c == -1;";
    const storage = "reg m[card(2)] reg c[card(8)] reg a[card(1)] reg b[card(1)]";
    expect(after(storage, statements, "a", "b")).to.eql([1n, 1n]);
  });

  for (const [fraction, exponent] of [
    [10, 5],
    [23, 8],
    [52, 11],
    [64, 15],
    [112, 15],
  ]) {
    it(`computes in float(${fraction}, ${exponent})`, () => {
      const storage = `type F = float(${fraction}, ${exponent}) reg i[int(32)] reg x[F] reg y[F]`;
      const statements = `i = 12; x = int_to_float(F, i); i = 5; y = int_to_float(F, i);
        x = sqrt(x * x + y * y); x = round(x / y) - x % y - x;
        i = float_to_int(int(32), float_to_float(float(52, 11), x));`;
      // 13 / 5 rounds to 3, and leaves -2.
      expect(after(storage, statements, "i")).to.eql([BigInt.asUintN(32, 3n + 2n - 13n)]);
    });
  }
});

describe("an index past the end of an alias", () => {
  const aliases = {
    "a field": "reg r[card(32)] reg a[3, card(8)] alias = r<23..0>",
    "whole elements": "reg r[8, card(8)] reg a[3, card(8)] alias = r[1..3]",
    "parts of elements": "reg r[8, card(12)] reg a[3, card(4)] alias = r[1..1]",
    "elements cut unevenly": "reg r[8, card(12)] reg a[3, card(8)] alias = r[1..2]",
    "a mem": "mem r[8, card(8)] mem a[3, card(8)] alias = r[1..3]",
  };
  for (const [what, declarations] of Object.entries(aliases)) {
    it(`of ${what} stops the machine`, () => {
      const { run, read } = machineOf(`${declarations} mode V(i: card(2)) = a[i]
        op set(i: card(2)) action = { a[i] = 9; }`);
      run("set", 2);
      expect([read("V", 1), read("V", 2)]).to.eql([0n, 9n]);
      expect(() => run("set", 3)).to.throw(SpecificationError, /\ba\b/);
      expect(() => read("V", 3)).to.throw(SpecificationError, /\ba\b/);
    });
  }

  it("wraps at the address width if the alias is a mem", () => {
    const storage = "mem r[8, card(8)] mem a[4, card(8)] alias = r[2..5] reg i[int(8)]";
    expect(after(storage, "i = -3; a[i] = 7;", "r[3]")).to.eql([7n]);
  });
});

describe("programs", () => {
  function stepped(nml: string, words: (make) => unknown[], bigEndian: boolean) {
    const { model, machine, make, read } = machineOf(nml);
    const encoded = words(make).map((word) => model.encode(word as never));
    const image = imageOf(encoded, bigEndian);
    while (machine.pc < image.bytes.length) machine.step(image);
    return { sizes: encoded.map(({ size }) => size), values: [0, 1].map((i) => read("REG", i)) };
  }
  const STATE = `reg PC[card(16)] reg R[2, card(16)]
    mode REG(i: card(1)) = R[i] image = format("%1s", i)`;

  it("of bundles read in every slot before they write in any", () => {
    const nml = `${STATE} var held[2, card(16)] var slot[card(1)]
      op move(to: REG, from: REG) image = format("0%s%s00000", to.image, from.image)
        fetch = { held[slot] = from; } action = { to = held[slot]; }
      op set(to: REG, k: card(6)) image = format("1%s%6s", to.image, k)
        fetch = {} action = { to = zero_extend(card(16), k); }
      op any = move | set
      op instruction(a: any, b: any) image = format("%s%s", a.image, b.image) action = {
        slot = 0; a.fetch; slot = 1; b.fetch; slot = 0; a.action; slot = 1; b.action;
        PC = PC + 2;
      }`;
    const words = (make) => {
      const [r0, r1] = [make("REG", 0), make("REG", 1)];
      return [
        make("instruction", make("set", r0, 7), make("set", r1, 42)),
        make("instruction", make("move", r0, r1), make("move", r1, r0)),
      ];
    };
    for (const bigEndian of [true, false]) {
      expect(stepped(nml, words, bigEndian)).to.eql({ sizes: [2, 2], values: [42n, 7n] });
    }
  });

  it("of varying lengths step by the size that each operand gives", () => {
    const nml = `${STATE} var size[card(16)] var form[card(2)]
      mode ONE() = coerce(card(16), 1) init = { form = 0; size = 1; } image = ""
      mode SHORT(k: int(8)) = sign_extend(card(16), k) init = { form = 1; size = 2; }
        image = format("%8s", k)
      mode LONG(k: card(16)) = k init = { form = 2; size = 3; }
        image = format("%s%s", k<7..0>, k<15..8>)
      mode SOURCE = ONE | SHORT | LONG
      op instruction(to: REG, by: SOURCE) init = { by.init; }
        image = format("10000%s%2s%s", to.image, form, by.image)
        action = { to = to + by; PC = PC + size; }`;
    const words = (make) => [
      make("instruction", make("REG", 0), make("LONG", 0x1234)),
      make("instruction", make("REG", 1), make("ONE")),
      make("instruction", make("REG", 0), make("SHORT", 0xfe)),
      make("instruction", make("REG", 1), make("ONE")),
    ];
    expect(stepped(nml, words, true)).to.eql({ sizes: [3, 1, 2, 1], values: [0x1232n, 2n] });
  });
});

describe("the MMU language as real specifications use it", () => {
  const BUMP = "function bump(p: 8): 8 { p = p + 1; return 16; }";

  it("evaluates from left to right where a call changes a variable", () => {
    expect(loaded(BUMP, "x = 1; d = x + bump(x);")).to.equal(17);
    expect(loaded(BUMP, "x = 1; d = bump(x) + x;")).to.equal(18);
    expect(loaded(BUMP, "x = 1; d = x + (x + bump(x)) + x;")).to.equal(20);
    expect(loaded(BUMP, "x = 1; d = x<1..0>::bump(x)<0>::x<1..0>::bump(x)<0>::x<1..0>;")).to.equal(
      0b01_0_10_0_11,
    );
    expect(loaded(BUMP, "x = 1; d = (if x == 1 then 3 else 4 endif) + bump(x);")).to.equal(19);
    expect(loaded(BUMP, "x = 1; M(bump(x)) = x; d = M(16);")).to.equal(1);
  });

  it("gives a target an index wider than the address, and 2**64 sets", () => {
    const { run, read } = machineOf(
      BYTES,
      `address A(v: 16)
       buffer M(a: A) ways = 1 sets = 2 ** 64 entry = (d: 8) index = a.v<63..0> match = 0
       mmu U(a: A) = (d: 8) read = { d = M(a); } write = { M(a) = d; }`,
    );
    run("put", 0xffff, 9);
    run("get", 0xffff);
    expect(read("RESULT")).to.equal(9n);
  });

  it("assigns to a concatenation of memory fields by reading, changing and writing", () => {
    const { run, read } = machineOf(
      `${BYTES} op mix(v: card(8)) action = { M[1]<3..0>::M[0]<7..4> = v; }`,
      `${MEMORY} mmu U(a: A) = (d: 8) read = { d = M(a); } write = { M(a) = d; }`,
    );
    run("put", 0, 0x11);
    run("put", 1, 0x22);
    run("mix", 0xab);
    expect([0, 1].map((a) => (run("get", a), read("RESULT")))).to.eql([0xb1n, 0x2an]);
  });
});
