import { expect } from "chai";
import fc from "fast-check";
import { expectDiagnostics } from "../support/spec.js";
import { after, processorOf } from "./support.js";

const REGISTERS = `
  reg u[card(8)] reg v[card(8)] reg s[int(8)] reg t[int(8)] reg n[card(4)]
  reg w[card(16)] reg z[int(16)] reg flag[card(1)] reg pair[card(2)]`;

const inAction = (statements) =>
  expectDiagnostics(`${REGISTERS} op o() action = { ${statements} }`);

describe("nML operators", () => {
  const floorMod = (a, n) => ((a % n) + n) % n;
  const bitText = (a, width) => BigInt.asUintN(width, a).toString(2).padStart(width, "0");
  const rotated = (a, by, width) => {
    const [text, cut] = [bitText(a, width), Number(floorMod(by, BigInt(width)))];
    return BigInt(`0b${text.slice(cut)}${text.slice(0, cut)}`);
  };
  const MEANINGS = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => a / b,
    "%": (a, b) => a % b,
    "&": (a, b) => a & b,
    "|": (a, b) => a | b,
    "^": (a, b) => a ^ b,
    "<<": (a, b, width) => a << floorMod(b, BigInt(width)),
    ">>": (a, b, width) => a >> floorMod(b, BigInt(width)),
    "<<<": (a, b, width) => rotated(a, b, width),
    ">>>": (a, b, width) => rotated(a, -b, width),
    "==": (a, b) => a === b,
    "!=": (a, b) => a !== b,
    "<": (a, b) => a < b,
    "<=": (a, b) => a <= b,
    ">": (a, b) => a > b,
    ">=": (a, b) => a >= b,
  };

  for (const kind of ["card", "int"]) {
    for (const width of [5, 8, 33, 64]) {
      it(`agree with exact arithmetic on ${kind}(${width})`, () => {
        const modes = Object.keys(MEANINGS).map((op, i) => `mode M${i}(a: T, b: T) = (a ${op} b)`);
        const cpu = processorOf({ nml: `type T = ${kind}(${width})\n${modes.join("\n")}` });
        const raw = fc.bigInt({ min: 0n, max: 2n ** BigInt(width) - 1n });
        const meant = (x) => (kind === "int" ? BigInt.asIntN(width, x) : x);
        const agrees = (a, b) =>
          Object.entries(MEANINGS).forEach(([op, meaning], i) => {
            if (b === 0n && "/%".includes(op)) return;
            const expected = BigInt.asUintN(width, BigInt(meaning(meant(a), meant(b), width)));
            expect(cpu.read(`M${i}`, a, b), `${a} ${op} ${b}`).to.equal(expected);
          });
        fc.assert(fc.property(raw, raw, agrees), { seed: 1, numRuns: 60 });
      });
    }
  }

  it("keeps untyped constants exact, and associates every level to the left", () => {
    const results = [
      "-2**2",
      "2**3**2",
      "(2**70 + 5) % 2**64",
      "-7 / 2",
      "0xf0 & ~0x30",
      "(1 < 2) + 2",
    ];
    expect(after("", "", ...results.map((e) => `coerce(card(8), ${e})`))).to.eql([
      4n,
      64n,
      5n,
      253n,
      0xc0n,
      3n,
    ]);
  });

  it("wraps constants to the other operand", () => {
    const results = ["16 - n", "(u == -1)", "(pair == coerce(card(1), 1))", "1 << n"];
    expect(after(REGISTERS, "n = 3; u = 255; pair = 1;", ...results)).to.eql([13n, 1n, 1n, 8n]);
  });

  it("folds typed constants unsigned", () => {
    const results = [
      "coerce(int(8), -2) / coerce(int(8), 2)",
      "(coerce(int(8), -1) < coerce(int(8), 0))",
    ];
    expect(after("", "", ...results)).to.eql([127n, 0n]);
  });

  it("resizes constants on assignment, by their own sign", () => {
    const statements =
      "w = coerce(int(8), -1); z = coerce(card(8), 255); n = coerce(card(8), 0x7c);";
    expect(after(REGISTERS, statements, "w", "z", "n")).to.eql([0xffffn, 0xffn, 0xcn]);
  });

  it("shifts by an int field that reads as negative", () => {
    expect(after(REGISTERS, "s = 7; t = 1; t = t << s<2..0>;", "t")).to.eql([0x80n]);
  });

  it("masks with a constant condition in x & K == 0", () => {
    expect(after(REGISTERS, "u = 7;", "u & 4 == 0", "u & 0 == 0")).to.eql([0n, 1n]);
  });

  it("stores a comparison in a flag, and takes an integer as a condition", () => {
    expect(after(REGISTERS, "u = 4; flag = u > 3; if u then v = 9; endif;", "flag", "v")).to.eql([
      1n,
      9n,
    ]);
  });

  it("short-circuits", () => {
    expect(after(REGISTERS, "flag = v != 0 && u / v == 1 || v == 0;", "flag")).to.eql([1n]);
  });

  it("gives an untyped choice the type of its destination", () => {
    const statements =
      "w = if u == 1 then 5 elif u == 0 then -1 else 7 endif; v = (if u == 0 then 2 else 3 endif) * 100;";
    expect(after(REGISTERS, statements, "w", "v")).to.eql([0xffffn, 200n]);
  });

  it("reports operands that do not go together", () => {
    inAction(`
      u = [|operand-types:u + w|]; u = [|operand-types:u + s|]; u = [|width-mismatch:w|];
      u = [|width-mismatch:u == v|]; u = [|division-by-zero:u / 0|]; u = [|division-by-zero:1 % 0|];
      flag = [|wrong-kind:u|] && v == 1; u = [|untyped:1|] <<< 2; u = 1 << [|out-of-range:-1|];
      u = [|operand-types:if flag then u else w endif|]; u = [|wrong-kind:"text"|];
      [|not-assignable:coerce(card(8), u)|] = 1;`);
  });
});

describe("nML fields and concatenation", () => {
  it("takes bounds in either order, on any expression", () => {
    expect(after(REGISTERS, "u = 0xb4;", "u<7..4>", "u<4..7>", "u<2>", "(u + 1)<3..0>")).to.eql([
      11n,
      11n,
      1n,
      5n,
    ]);
  });

  it("reads and writes at variable bounds that differ by a constant", () => {
    const statements =
      "n = 4; w<n + 3..n> = 0xa; w<n> = 1; pair = 1; w<pair * 8 + 7..8 * pair> = 0x5c;";
    expect(after(REGISTERS, statements, "w", "w<n + 4..n + 7>", "w<17 - n>")).to.eql([
      0x5cb0n,
      0xcn,
      0n,
    ]);
  });

  it("keeps an int's field signed, and a concatenation only if every part is", () => {
    const results = [
      "coerce(card(8), s<7..4>)",
      "coerce(card(16), s<7>::s)",
      "coerce(card(16), u<7>::s)",
    ];
    expect(after(REGISTERS, "s = -128; u = 128;", ...results)).to.eql([0xf8n, 0xff80n, 0x180n]);
  });

  it("adds two concatenations, repeats, and assigns to a concatenation", () => {
    const results = ["s<7>::s + t<7>::t", "{3}u<1..0>", "v"];
    expect(after(REGISTERS, "s = -1; t = -2; u::v = 0x1234;", ...results)).to.eql([
      0x1fdn,
      0b101010n,
      0x34n,
    ]);
  });

  it("reports bad bounds", () => {
    inAction(`
      flag = u<[|bit-range:8|]>; n = u<3..[|bit-range:-1|]>; n = u<[|field-bounds:v..n|]>;
      w = u<[|bit-range:n + 15..n|]>; w = u::[|untyped:1|]; u = {[|out-of-range:0|]}u;`);
  });
});

describe("nML casts", () => {
  it("extend as their names say, whatever the source's kind", () => {
    const results = [
      "sign_extend(card(16), u)",
      "zero_extend(int(16), s)",
      "coerce(card(16), s)",
      "coerce(int(16), u)",
      "coerce(card(4), u)",
      "sign_extend(card(8), u)",
      "cast(int(8), u) >> 4",
    ];
    expect(after(REGISTERS, "u = 0x81; s = u;", ...results)).to.eql([
      0xff81n,
      0x81n,
      0xff81n,
      0x81n,
      1n,
      0x81n,
      0xf8n,
    ]);
  });

  it("answer questions about types", () => {
    const declarations = `${REGISTERS} type T = type_of(u::w) let N = size_of(w)`;
    const results = ["coerce(T, -1)", "coerce(T, N)", "is_type(int(8), s)", "is_type(int(8), u)"];
    expect(after(declarations, "", ...results)).to.eql([0xffffffn, 16n, 1n, 0n]);
  });

  it("refuse what they cannot do", () => {
    inAction(`
      u = [|cast-width:sign_extend(card(8), w)|]; u = [|cast-width:cast(card(8), w)|];
      u = [|argument-count:coerce(u)|]; u = coerce([|wrong-kind:v|], u);
      u = [|unknown-name:sign_extnd|](card(8), n);`);
  });
});

describe("nML floats", () => {
  const FLOATS = `type F = float(23, 8) type D = float(52, 11)
    reg f[F] reg g[F] reg d[D] reg i[int(32)] reg mode3[card(3)] reg flags[card(5)]`;
  const single = (x) => BigInt(new Uint32Array(Float32Array.of(x).buffer)[0]);

  it("compute, convert, and take constants as bit patterns", () => {
    const statements = `i = -3; f = int_to_float(F, i); g = ${single(0.5)}; g = -(f * f + g); d = float_to_float(D, g);`;
    const results = ["g", "d<63..52>", "float_to_int(int(32), f)", "sqrt(f * f)", "f<31>"];
    expect(after(FLOATS, statements, ...results)).to.eql([
      single(-9.5),
      0xc02n,
      0xfffffffdn,
      single(3),
      1n,
    ]);
  });

  it("find every ordering false of a NaN", () => {
    const results = ["==", "<", "<=", ">", ">=", "!="].map((op) => `(f ${op} g)`);
    expect(after(FLOATS, "f = 0x7fc00000;", ...results, "is_nan(f)")).to.eql([
      0n,
      0n,
      0n,
      0n,
      0n,
      1n,
      1n,
    ]);
    expect(after(FLOATS, `f = ${single(1)};`, ...results)).to.eql([0n, 0n, 0n, 1n, 1n, 1n]);
  });

  it("have a rounding mode and flags of any width", () => {
    const statements = `mode3 = 1; float_rounding_mode = mode3; f = ${single(1.25)};
      i = float_to_int(int(32), f); flags = float_exception_flags;`;
    expect(after(FLOATS, statements, "i", "flags")).to.eql([2n, 1n]);
  });

  it("are kept apart from integers", () => {
    expectDiagnostics(`${FLOATS} type Odd = [|float-format:float(23, 9)|]
      op o() action = {
        f = [|operand-types:f + i|]; f = [|operator:f & g|]; f = [|operator:~f|]; f = sqrt([|wrong-kind:i|]);
        i = [|cast-width:coerce(int(32), f)|]; f = int_to_float(F, [|untyped:1|]);
        f = [|cast-width:int_to_float(F, flags)|]; i = f; i = f<31..0>;
      }`);
  });
});
