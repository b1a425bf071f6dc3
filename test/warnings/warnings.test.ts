import { expect } from "chai";
import { examine } from "../../src/cli/load.js";
import { withWarnings } from "../../src/coverage/warnings/index.js";
import { expectDiagnostics, type Texts } from "../support/spec.js";

const expectWarnings = (marked: string | Texts) => expectDiagnostics(marked, {}, withWarnings);

const rooted = (ops: string, names: string) => `
  reg R[4, card(8)]
  mode REG(i: card(2)) = R[i] image = format("%2s", i)
  ${ops}
  op any = ${names}
  op instruction(x: any) image = x.image action = x.action`;

describe("overlapping encodings", () => {
  it("are shown with a word that both have, and the other op's line", () => {
    const ops = `op a(r: REG) image = format("1010%s01", r.image)
      op [|overlap:b|](r: REG) image = format("101011%s", r.image)`;
    expect(expectWarnings(rooted(ops, "a | b"))).to.eql([
      "'b' and 'a' (isa.nml:4) can both be encoded as 0xad, and neither is a special case of the other.",
    ]);
  });

  it("are found between equal opcodes, through wrappers, and among modes", () => {
    expectWarnings(
      rooted(
        `op a(k: card(4)) image = format("0001%4s", k)
         op [|overlap:b|](k: card(4)) image = format("01%4s", k)
         op c(k: card(4)) image = format("10%4s", k)
         op short = b | c
         op wrapper(x: short) image = format("00%s", x.image)
         mode [|overlap:IMM|](k: card(2)) = zero_extend(card(8), k) image = format("%2s", k)
         mode SOURCE = REG | IMM
         op d(s: SOURCE) image = format("111111%s", s.image)`,
        "a | wrapper | d",
      ),
    );
  });

  it("leave out special cases, pseudo ops, and fields that can never agree", () => {
    expectWarnings(
      rooted(
        `op shift(r: REG, n: card(2)) image = format("0000%s%2s", r.image, n)
         op nop() image = "00000000"
         pseudo op idle() image = nop().image
         op same(r: REG) image = format("1111%s%s", r.image, r.image)
         op unlike(k: card(2)) image = format("1111%2s%2s", k, ~k)
         var kind[card(1)]
         mode NEAR(k: card(2)) = k image = format("%2s", k) init = { kind = 0; }
         mode FAR(k: card(2)) = k image = format("%2s", k) init = { kind = 1; }
         mode TO = NEAR | FAR
         op jump(to: TO) init = { to.init; } image = format("10000%1s%s", kind, to.image)`,
        "shift | nop | idle | same | unlike | jump",
      ),
    );
  });
});

describe("image fields", () => {
  const sized = (lengths: number[], odd = -1) =>
    rooted(
      lengths
        .map((length, i) => {
          const name = i === odd ? `[|image-length:o${i}|]` : `o${i}`;
          return `op ${name}() image = "${i.toString(2).padStart(4, "0").padEnd(length, "0")}"`;
        })
        .join("\n"),
      lengths.map((_, i) => `o${i}`).join(" | "),
    );

  it("must make whole bytes", () => {
    expect(expectWarnings(sized([8, 15], 1))[0]).to.contain("15 bits, which is not whole bytes");
  });

  it("blame a mode once for a choice of another length, if that can be chosen", () => {
    const ops = (name: string, bits: number) =>
      rooted(
        `mode ${name}(i: card(${bits})) image = if i == 0 then "0" elif i == 1 then "1" else "" endif
         op a(m: M) image = format("0000000%s", m.image)
         op b(m: M) image = format("0000001%s", m.image)`,
        "a | b",
      );
    expectWarnings(ops("[|image-length:M|]", 2));
    expectWarnings(ops("M", 1));
  });

  it("must have the length of the others, unless lengths vary", () => {
    expect(expectWarnings(sized([16, 16, 24, 16], 2))).to.eql([
      "The image of 'o2' has 24 bits, but its alternatives, such as 'o0' (isa.nml:4), have 16.",
    ]);
    expectWarnings(sized([16, 16, 17, 16], 2));
    expectWarnings(sized([8, 16, 16, 16, 24]));
  });

  it("must hold every parameter, but for low bits", () => {
    const messages = expectWarnings(
      rooted(
        `op [|image-bits:a|](k: card(8)) image = format("000%2s%3s", k<6..5>, k<2..0>)
         op [|image-bits:b|](r: REG, s: REG) image = format("0010%s00", r.image)
         op c(offset: card(7)) image = format("010%5s", offset<6..2>)
         op d(r: REG) image = format("011000%2s", r.i)`,
        "a | b | c | d",
      ),
    );
    expect(messages[0]).to.contain("bits 7, 4..3 of 'k'");
    expect(messages[1]).to.contain("leaves out 's'");
  });
});

const unit = (declarations: string, read: string, write = "M(a) = d;") => ({
  mmu: `let WIDE = 0
    address A(8)
    buffer M(a: A) ways = 1 sets = 256 entry = (d: 8) index = 0 match = 0
    buffer C(a: A) ways = 1 sets = 1 entry = (t: 8, d: 8) index = 0 match = t == a
    ${declarations}
    mmu U(a: A) = (d: 8) var t: 8; read = { ${read} d = M(a); } write = { ${write} }`,
});

describe("unreachable branches", () => {
  it("are found in nML, with the test that rules them out", () => {
    const messages = expectWarnings(`let TOP = 9
      reg R[card(4)]
      op a(k: card(4)) action = {
        if k < 3 then
          if [|unreachable:k == 7|] then R = 1; endif;
        elif [|unreachable:k >= 3|] then R = 2;
        else R = 3;
        endif;
        if R == TOP then R = 0; elif [|unreachable:R == TOP|] then R = 1; endif;
      }`);
    expect(messages[0]).to.equal(
      "This condition never holds here, so its branch never runs. See the test 'k < 3' at isa.nml:4.",
    );
    expect(messages[1]).to.contain("always holds");
  });

  it("are not those that a setting, an assert or a helper's callers rule out", () => {
    expectWarnings(`let FAST = 0 let TOP = 2
      reg R[card(4)] var t[card(1)]
      internal op put(k: card(4)) action = { if k == 1 then R = 1; else R = 2; endif; }
      op a(k: card(4)) action = {
        put(1).action;
        if FAST == 1 then R = 1; endif;
        t = 0;
        if FAST == 1 then t = 1; endif;
        if t == 1 then R = 2; endif;
        if k < TOP then if k == 3 then R = 3; endif; endif;
        assert(k != 5);
        if k == 5 then R = 4; endif;
        if k<0> == 0 then R = 5; elif k<0> == 1 then R = 6; else unpredicted; endif;
      }`);
  });

  it("are found in the MMU, after exceptions, returns and lookups", () => {
    expectWarnings(
      unit(
        `function low(a: A): 8 { if a < 16 then return 1; endif; return 2; }`,
        `if a<0> == 1 then exception("Odd"); endif;
         if [|unreachable:a == 3|] then mark("Three"); endif;
         t = low(a);
         if t == 1 then if [|unreachable:a<7> == 1|] then mark("High"); endif; endif;
         if C(a).hit then if [|unreachable:!C(a).hit|] then mark("Gone"); endif; endif;
         if !C(a).hit then C(a) = 0; if C(a).hit then mark("Filled"); endif; endif;`,
      ),
    );
  });

  it("are not those of the MMU that a setting, an assert or one call rules out", () => {
    expectWarnings(
      unit(
        `function f(store: 1) { if store == 1 then mark("Store"); else mark("Load"); endif; }
         function g(level: 2) { if level == 3 then mark("Top"); endif; }`,
        `f(0); g(0);
         if WIDE == 1 then g(3); t = 1; endif;
         if t == 1 then mark("Wide"); endif;
         if a<0> == 1 then if WIDE == 0 then exception("Odd"); endif; endif;
         if a == 3 then mark("Three"); endif;
         assert(a != 4);
         if a == 4 then mark("Four"); endif;`,
        "f(1); M(a) = d;",
      ),
    );
  });
});

describe("a read before any write", () => {
  it("is found for a var", () => {
    const messages = expectWarnings(`reg R[card(8)] var t[card(8)] var u[card(8)]
      op a() action = { R = [|read-before-write:t|]; }
      op b() action = { t = 1; R = t + [|read-before-write:u|]; }
      op c() action = { if R == 0 then t = 1; else R = [|read-before-write:t|]; endif; }`);
    expect(messages.slice(0, 2)).to.eql([
      "'t' is read before any write, so it holds what an earlier instruction left. It is written at isa.nml:3.",
      "'u' is read, but nothing writes it, so it is always zero.",
    ]);
  });

  it("is not a value from init, a helper, a caller or the root", () => {
    expectWarnings(`reg R[card(8)]
      var given[card(8)] var result[card(8)] var early[card(8)] var out[card(8)] var slot[card(8)]
      internal op twice() action = { result = given + given; }
      internal op set(to: card(8)) action = { to = 1; }
      op a() init = { early = 1; }
        action = { given = early; twice().action; set(out).action; R = result + out; slot = 1; }
      op instruction(x: a) action = { R = slot; x.action; }`);
  });

  it("is found for an MMU local, which a function may write by reference", () => {
    const fill = "function fill(x: 8) { x = 1; }";
    const [message] = expectWarnings(unit(fill, "[|read-before-write:d = t|]; fill(t);"));
    expect(message).to.contain("'t' is read before any write, so it holds zero");
    expectWarnings(unit(fill, "fill(t); d = t;"));
  });
});

describe("the library and the samples", () => {
  const other = ["SV=48", "HAS_L2=0", "WRITE_THROUGH=1", "HARDWARE_AD=0", "TRAP_MISALIGNED=1"];
  const targets = { mips64: [], riscv32: [], riscv64: other, "samples/tiny": [] };
  for (const [target, set] of Object.entries(targets)) {
    it(`have no warning in ${target}`, () => {
      expect(withWarnings(examine([target], { set }))).to.eql([]);
    });
  }
});
