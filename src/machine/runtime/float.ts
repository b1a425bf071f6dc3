// IEEE 754 arithmetic of any width: each result is computed exactly, then rounded once.
import { lengthOf } from "../bits.js";
import { Flag, Rounding, roundOff } from "./float-format.js";
import type { Exact, FloatState, Format, Unpacked } from "./float-format.js";

const isNan = ({ kind }: Unpacked): boolean => kind === "quiet" || kind === "signaling";
const isInfinite = ({ kind }: Unpacked): boolean => kind === "infinite";
const isZero = ({ kind, significand }: Unpacked): boolean => kind === "finite" && !significand;

/** As a multiple of `2 ** exponent`, which must be no greater than its own. */
function scaled(x: Exact, exponent: number): bigint {
  const magnitude = x.significand << BigInt(x.exponent - exponent);
  return x.negative ? -magnitude : magnitude;
}

const exact = (value: bigint, exponent: number): Exact => ({
  negative: value < 0n,
  significand: value < 0n ? -value : value,
  exponent,
});

/** A last bit that stands for whatever was cut off lets a long enough prefix round correctly. */
const sticky = (prefix: bigint, whole: boolean): bigint => (prefix << 1n) | (whole ? 0n : 1n);

function squareRoot(value: bigint): bigint {
  let root = 1n << BigInt(Math.ceil(lengthOf(value) / 2));
  for (let next; (next = (root + value / root) >> 1n) < root;) root = next;
  return root;
}

/** One operation, with the flags that it raises. Its methods take and return bit patterns. */
export class FloatUnit implements FloatState {
  flags = 0;

  constructor(
    private readonly format: Format,
    readonly rounding: number,
  ) {}

  private invalid(): bigint {
    this.flags |= Flag.invalid;
    return this.format.quietNan();
  }

  /** The first NaN among the operands, made quiet. */
  private propagated(operands: readonly Unpacked[], to = this.format): bigint {
    if (operands.some(({ kind }) => kind === "signaling")) this.flags |= Flag.invalid;
    const { negative, significand } = operands.find(isNan)!;
    return to.quietNan(negative, significand << BigInt(to.fraction - this.format.fraction));
  }

  private binary(a: bigint, b: bigint, compute: (x: Unpacked, y: Unpacked) => bigint): bigint {
    const [x, y] = [this.format.unpack(a), this.format.unpack(b)];
    return isNan(x) || isNan(y) ? this.propagated([x, y]) : compute(x, y);
  }

  private sum(x: Unpacked, y: Unpacked): bigint {
    const opposed = x.negative !== y.negative;
    if (isInfinite(x) && isInfinite(y) && opposed) return this.invalid();
    if (isInfinite(x) || isInfinite(y))
      return this.format.infinity((isInfinite(x) ? x : y).negative);
    const exponent = Math.min(x.exponent, y.exponent);
    const total = scaled(x, exponent) + scaled(y, exponent);
    if (total !== 0n) return this.format.round(exact(total, exponent), this);
    return this.format.zero(opposed ? this.rounding === Rounding.down : x.negative);
  }

  add(a: bigint, b: bigint): bigint {
    return this.binary(a, b, (x, y) => this.sum(x, y));
  }

  sub(a: bigint, b: bigint): bigint {
    return this.binary(a, b, (x, y) => this.sum(x, { ...y, negative: !y.negative }));
  }

  mul(a: bigint, b: bigint): bigint {
    return this.binary(a, b, (x, y) => {
      const negative = x.negative !== y.negative;
      if (isInfinite(x) || isInfinite(y)) {
        return isZero(x) || isZero(y) ? this.invalid() : this.format.infinity(negative);
      }
      const significand = x.significand * y.significand;
      return this.format.round({ negative, significand, exponent: x.exponent + y.exponent }, this);
    });
  }

  div(a: bigint, b: bigint): bigint {
    return this.binary(a, b, (x, y) => {
      const negative = x.negative !== y.negative;
      if (isInfinite(x)) return isInfinite(y) ? this.invalid() : this.format.infinity(negative);
      if (isInfinite(y)) return this.format.zero(negative);
      if (isZero(y)) {
        if (isZero(x)) return this.invalid();
        this.flags |= Flag.divideByZero;
        return this.format.infinity(negative);
      }
      const extra = 2 * this.format.fraction + 4;
      const dividend = x.significand << BigInt(extra);
      const significand = sticky(dividend / y.significand, dividend % y.significand === 0n);
      const exponent = x.exponent - y.exponent - extra - 1;
      return this.format.round({ negative, significand, exponent }, this);
    });
  }

  /** What is left after taking away the nearest multiple of `b`, the even one in a tie. */
  rem(a: bigint, b: bigint): bigint {
    return this.binary(a, b, (x, y) => {
      if (isInfinite(x) || isZero(y)) return this.invalid();
      if (isInfinite(y)) return a;
      const exponent = Math.min(x.exponent, y.exponent);
      const [whole, step] = [x, y].map((v) => scaled({ ...v, negative: false }, exponent));
      let rest = whole % step;
      if (2n * rest > step || (2n * rest === step && (whole / step) & 1n)) rest -= step;
      if (rest === 0n) return this.format.zero(x.negative);
      return this.format.round(exact(x.negative ? -rest : rest, exponent), this);
    });
  }

  sqrt(a: bigint): bigint {
    const x = this.format.unpack(a);
    if (isNan(x)) return this.propagated([x]);
    if (isZero(x)) return a;
    if (x.negative) return this.invalid();
    if (isInfinite(x)) return a;
    const extra = 2 * this.format.fraction + 6 + (x.exponent & 1);
    const square = x.significand << BigInt(extra);
    const root = squareRoot(square);
    const significand = sticky(root, root * root === square);
    const exponent = (x.exponent - extra) / 2 - 1;
    return this.format.round({ negative: false, significand, exponent }, this);
  }

  round(a: bigint): bigint {
    const x = this.format.unpack(a);
    if (isNan(x)) return this.propagated([x]);
    if (isInfinite(x) || x.exponent >= 0) return a;
    const { kept, inexact } = roundOff(x.significand, -x.exponent, x.negative, this.rounding);
    if (inexact) this.flags |= Flag.inexact;
    return this.format.round({ negative: x.negative, significand: kept, exponent: 0 }, this);
  }

  /** A number with the sign of `a - b`; NaN if they are unordered. */
  private order(a: bigint, b: bigint, quiet: boolean): number {
    const [x, y] = [this.format.unpack(a), this.format.unpack(b)];
    if (isNan(x) || isNan(y)) {
      if (!quiet || x.kind === "signaling" || y.kind === "signaling") this.flags |= Flag.invalid;
      return NaN;
    }
    const infinite = (v: Unpacked): number => (isInfinite(v) ? (v.negative ? -1 : 1) : 0);
    if (isInfinite(x) || isInfinite(y)) return infinite(x) - infinite(y);
    const exponent = Math.min(x.exponent, y.exponent);
    return Number(scaled(x, exponent) - scaled(y, exponent));
  }

  eq(a: bigint, b: bigint): bigint {
    return BigInt(this.order(a, b, true) === 0);
  }

  lt(a: bigint, b: bigint): bigint {
    return BigInt(this.order(a, b, false) < 0);
  }

  le(a: bigint, b: bigint): bigint {
    return BigInt(this.order(a, b, false) <= 0);
  }

  isNan(a: bigint): bigint {
    return BigInt(isNan(this.format.unpack(a)));
  }

  isSignalingNan(a: bigint): bigint {
    return BigInt(this.format.unpack(a).kind === "signaling");
  }

  fromInt(a: bigint, width: number): bigint {
    return this.format.round(exact(BigInt.asIntN(width, a), 0), this);
  }

  /** What does not fit is invalid and gives the nearest integer that does; NaN, the greatest. */
  toInt(a: bigint, width: number): bigint {
    const x = this.format.unpack(a);
    const limit = 1n << BigInt(width - 1);
    if (x.kind === "finite") {
      const { kept, inexact } = roundOff(x.significand, -x.exponent, x.negative, this.rounding);
      if (kept < limit || (kept === limit && x.negative)) {
        if (inexact) this.flags |= Flag.inexact;
        return BigInt.asUintN(width, x.negative ? -kept : kept);
      }
    }
    this.flags |= Flag.invalid;
    return x.negative && !isNan(x) ? limit : limit - 1n;
  }

  convert(a: bigint, to: Format): bigint {
    const x = this.format.unpack(a);
    if (isNan(x)) return this.propagated([x], to);
    return isInfinite(x) ? to.infinity(x.negative) : to.round(x, this);
  }
}
