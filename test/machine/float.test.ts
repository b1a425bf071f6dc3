import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { Flag, Format, Rounding } from "../../src/machine/runtime/float-format.js";
import { FloatUnit } from "../../src/machine/runtime/float.js";
import { machineOf } from "./support.js";

const [HALF, SINGLE, DOUBLE, EXTENDED, QUAD] = [
  [10, 5],
  [23, 8],
  [52, 11],
  [64, 15],
  [112, 15],
].map(([fraction, exponent]) => new Format({ fraction, exponent }));

const view = new DataView(new ArrayBuffer(8));
const double = (bits: bigint) => (view.setBigUint64(0, bits), view.getFloat64(0));
const single = (bits: bigint) => (view.setUint32(0, Number(bits)), view.getFloat32(0));
const bitsOfDouble = (x: number) => (view.setFloat64(0, x), view.getBigUint64(0));

function half(bits: bigint) {
  const [field, fraction] = [Number((bits >> 10n) & 31n), Number(bits & 1023n)];
  const finite = field ? (1024 + fraction) * 2 ** (field - 25) : fraction * 2 ** -24;
  return (bits >> 15n ? -1 : 1) * (field < 31 ? finite : fraction ? NaN : Infinity);
}

/** Mostly extreme or nearby exponents, and fractions with long runs. */
function operand(random: Random, { fraction, width }: Format) {
  const top = 2 ** (width - 1 - fraction) - 1;
  const field = random.pick([
    0,
    1,
    top - 1,
    top,
    random.below(top),
    ...[0, 1, 2, 3, 4].map(() => (top >> 1) + random.below(13) - 4),
  ]);
  const run = (1n << BigInt(random.below(fraction + 1))) - 1n;
  const low = random.pick([0n, run, ~run, random.bits(fraction), random.bits(fraction) & ~run]);
  return (
    (((random.bits(1) * BigInt(top + 1)) | BigInt(field)) << BigInt(fraction)) |
    BigInt.asUintN(fraction, low)
  );
}

const HOST = {
  add: (a: number, b: number) => a + b,
  sub: (a: number, b: number) => a - b,
  mul: (a: number, b: number) => a * b,
  div: (a: number, b: number) => a / b,
  sqrt: (a: number) => Math.sqrt(a),
};
const OPS = Object.keys(HOST) as (keyof typeof HOST)[];

/** The half that a finite, non-zero value rounds to, found among all halves, and the flags. */
function roundedHalf(value: number, rounding: number) {
  const size = Math.abs(value);
  const at = (n: number) => (n === 0x7c00 ? 65536 : half(BigInt(n)));
  let below = 0;
  for (let step = 0x4000; step > 0; step >>= 1) {
    if (below + step < 0x7c00 && at(below + step) <= size) below += step;
  }
  const sign = value < 0 ? 0x8000 : 0;
  if (at(below) === size) return { bits: BigInt(sign + below), flags: 0 };
  const goesUp = (low: number, high: number, odd: boolean) => {
    const past = size - (low + high) / 2;
    return [past > 0 || (past === 0 && odd), !sign, !!sign, false, past >= 0][rounding];
  };
  const chosen = below + Number(goesUp(at(below), at(below + 1), below % 2 === 1));
  // With no bound on the exponent, this would be the last number before the least normal one.
  const [normal, previous] = [2 ** -14, 2 ** -14 - 2 ** -25];
  const tiny = size < normal && !(size > previous && goesUp(previous, normal, true));
  const overflow = chosen === 0x7c00 || size >= 65536;
  const flags = Flag.inexact | (tiny ? Flag.underflow : 0) | (overflow ? Flag.overflow : 0);
  return { bits: BigInt(sign + chosen), flags };
}

describe("floating point", () => {
  it("agrees with the host on singles and doubles", () => {
    const random = new Random("host");
    const formats = [
      [SINGLE, single, Math.fround],
      [DOUBLE, double, Number],
    ] as const;
    for (const [format, value, narrowed] of formats) {
      for (let round = 0; round < 4000; round++) {
        const [a, b] = [operand(random, format), operand(random, format)];
        const [x, y, unit] = [value(a), value(b), new FloatUnit(format, 0)];
        const integer = random.bits(1 + random.below(53)) * random.pick([1n, -1n]);
        const seen = [
          ...OPS.map((op) => value(unit[op](a, b))),
          unit.eq(a, b),
          unit.lt(a, b),
          unit.le(a, b),
          single(unit.convert(a, SINGLE)),
          value(unit.fromInt(BigInt.asUintN(64, integer), 64)),
        ];
        const expected = [
          ...OPS.map((op) => narrowed(HOST[op](x, y))),
          ...[x === y, x < y, x <= y].map(BigInt),
          Math.fround(x),
          narrowed(Number(integer)),
        ];
        if (seen.some((v, i) => !Object.is(v, expected[i])))
          expect(seen, `${x}, ${y}`).to.deep.equal(expected);
      }
    }
  });

  // A double holds sums and products of halves exactly, and the rest closely enough to round alike.
  it("rounds halves and raises flags correctly in each mode", () => {
    const random = new Random("half");
    for (let round = 0; round < 30000; round++) {
      const [a, b, op, rounding] = [
        operand(random, HALF),
        operand(random, HALF),
        random.pick(OPS),
        random.below(5),
      ];
      const value = HOST[op](half(a), half(b));
      if (!Number.isFinite(value) || value === 0) continue;
      const unit = new FloatUnit(HALF, rounding);
      const [seen, expected] = [
        { bits: unit[op](a, b), flags: unit.flags },
        roundedHalf(value, rounding),
      ];
      if (seen.bits !== expected.bits || seen.flags !== expected.flags) {
        expect(seen, `${half(a)} ${op} ${half(b)} in mode ${rounding}`).to.deep.equal(expected);
      }
    }
  });

  it("rounds to integers and takes remainders", () => {
    const random = new Random("integers");
    const even = (x: number) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
    const away = (x: number) => Math.sign(x) * Math.round(Math.abs(x));
    for (let round = 0; round < 3000; round++) {
      const [a, b, rounding] = [operand(random, HALF), operand(random, HALF), random.below(5)];
      const [x, y, unit] = [half(a), half(b), new FloatUnit(HALF, rounding)];
      if (!Number.isFinite(x)) continue;
      const whole = [even, Math.ceil, Math.floor, Math.trunc, away][rounding](x);
      expect([half(unit.round(a)), BigInt.asIntN(32, unit.toInt(a, 32))]).to.deep.equal([
        whole,
        BigInt(whole),
      ]);
      expect(unit.flags).to.equal(whole === x ? 0 : Flag.inexact);
      if (y && Number.isFinite(y)) expect(half(unit.rem(a, b))).to.equal(x - y * even(x / y));
    }
  });

  it("treats special values as IEEE 754 says", () => {
    const [one, zero, infinity, nan, signaling] = [0x3c00n, 0n, 0x7c00n, 0x7e00n, 0x7c01n];
    const cases: [(unit: FloatUnit) => bigint, bigint, number, number?][] = [
      [(u) => u.div(one, 0x8000n), 0xfc00n, Flag.divideByZero],
      [(u) => u.div(zero, zero), nan, Flag.invalid],
      [(u) => u.mul(zero, infinity), nan, Flag.invalid],
      [(u) => u.sub(infinity, infinity), nan, Flag.invalid],
      [(u) => u.rem(one, zero), nan, Flag.invalid],
      [(u) => u.sqrt(0xbc00n), nan, Flag.invalid],
      [(u) => u.add(one, signaling), 0x7e01n, Flag.invalid],
      [(u) => u.add(nan, one), nan, 0],
      [(u) => u.sub(one, one), 0x8000n, 0, Rounding.down],
      [(u) => u.eq(nan, nan), 0n, 0],
      [(u) => u.le(nan, one), 0n, Flag.invalid],
      [(u) => u.toInt(nan, 32), 0x7fffffffn, Flag.invalid],
      [(u) => u.toInt(0xfc00n, 32), 0x80000000n, Flag.invalid],
      [(u) => u.isSignalingNan(signaling) + u.isSignalingNan(nan), 1n, 0],
    ];
    for (const [compute, bits, flags, rounding = 0] of cases) {
      const unit = new FloatUnit(HALF, rounding);
      expect([compute(unit), unit.flags], String(compute)).to.deep.equal([bits, flags]);
    }
  });

  it("knows the 80- and 128-bit formats", () => {
    const thirds = [
      [EXTENDED, 0x3ffd_aaaa_aaaa_aaaa_aaabn],
      [QUAD, 0x3ffd_5555_5555_5555_5555_5555_5555_5555n],
    ] as const;
    for (const [format, third] of thirds) {
      const unit = new FloatUnit(format, 0);
      expect(unit.div(unit.fromInt(1n, 32), unit.fromInt(3n, 32))).to.equal(third);
      for (const x of [0.1, -5e-324, Infinity]) {
        expect(
          double(unit.convert(new FloatUnit(DOUBLE, 0).convert(bitsOfDouble(x), format), DOUBLE)),
        ).to.equal(x);
      }
    }
  });

  it("follows the rounding mode and gathers flags in nML", () => {
    const { run, read } = machineOf(`
      type F = float(23, 8)
      reg R[2, F]
      reg ORDER[card(6)]
      mode X(i: card(1)) = R[i]
      mode FLAGS() = float_exception_flags
      mode COMPARED() = ORDER
      op divide(a: int(32), b: int(32), way: card(32)) action = {
        float_rounding_mode = way;
        R[0] = int_to_float(F, a) / int_to_float(F, b);
        ORDER<0> = R[0] == R[1]; ORDER<1> = R[0] != R[1]; ORDER<2> = R[0] < R[1];
        ORDER<3> = R[0] <= R[1]; ORDER<4> = R[0] > R[1]; ORDER<5> = R[0] >= R[1];
      }`);
    const after = (...args: number[]) => (
      run("divide", ...args),
      [read("X", 0), read("FLAGS"), read("COMPARED")]
    );
    expect(after(1, 3, Rounding.up)).to.deep.equal([0x3eaaaaabn, 1n, 0b110010n]);
    expect(after(1, 3, Rounding.down)).to.deep.equal([0x3eaaaaaan, 1n, 0b110010n]);
    expect(after(0, 0, 0)).to.deep.equal([0x7fc00000n, 17n, 0b000010n]);
  });
});
