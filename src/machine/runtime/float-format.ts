// IEEE 754 bit patterns to exact values, and exact values to rounded bit patterns.
import { bitsOf, mask } from "../../ir/evaluate.js";
import type { FloatFormat } from "../../ir/expr.js";
import { lengthOf } from "../bits.js";

export const Rounding = { nearestEven: 0, up: 1, down: 2, towardZero: 3, nearestAway: 4 } as const;
export const Flag = {
  inexact: 1,
  underflow: 2,
  overflow: 4,
  divideByZero: 8,
  invalid: 16,
} as const;

export interface FloatState {
  readonly rounding: number;
  flags: number;
}

/** `significand * 2 ** exponent`, negated if `negative`. */
export interface Exact {
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
}

/** A NaN's significand is its fraction. */
export interface Unpacked extends Exact {
  readonly kind: "finite" | "infinite" | "quiet" | "signaling";
}

/** Drops `count` low bits of a magnitude, rounding what is left. */
export function roundOff(
  magnitude: bigint,
  count: number,
  negative: boolean,
  rounding: number,
): { kept: bigint; inexact: boolean } {
  if (count <= 0) return { kept: magnitude << BigInt(-count), inexact: false };
  const kept = magnitude >> BigInt(count);
  const rest = BigInt.asUintN(count, magnitude);
  if (rest === 0n) return { kept, inexact: false };
  const half = 1n << BigInt(count - 1);
  let away: boolean;
  if (rounding === Rounding.up) away = !negative;
  else if (rounding === Rounding.down) away = negative;
  else if (rounding === Rounding.towardZero) away = false;
  else if (rounding === Rounding.nearestAway) away = rest >= half;
  else away = rest > half || (rest === half && (kept & 1n) === 1n);
  return { kept: away ? kept + 1n : kept, inexact: true };
}

export class Format {
  /** The bits after the binary point. */
  readonly fraction: number;
  readonly width: number;
  /** The 80-bit format alone stores the bit before the point. */
  private readonly stored: number;
  private readonly top: number;
  private readonly bias: number;
  /** The exponent of the least subnormal number. */
  private readonly least: number;

  constructor({ fraction, exponent }: FloatFormat) {
    this.stored = fraction;
    this.fraction = fraction === 64 && exponent === 15 ? 63 : fraction;
    this.width = 1 + exponent + fraction;
    this.top = 2 ** exponent - 1;
    this.bias = this.top >> 1;
    this.least = 1 - this.bias - this.fraction;
  }

  unpack(bits: bigint): Unpacked {
    const negative = bits >> BigInt(this.width - 1) === 1n;
    const field = Number(bitsOf(bits, this.stored, this.width - 1 - this.stored));
    if (field === this.top) {
      const significand = BigInt.asUintN(this.fraction, bits);
      const nan = significand >> BigInt(this.fraction - 1) ? "quiet" : "signaling";
      return { kind: significand ? nan : "infinite", negative, significand, exponent: 0 };
    }
    const hidden = field > 0 && this.stored === this.fraction ? 1n << BigInt(this.fraction) : 0n;
    const significand = BigInt.asUintN(this.stored, bits) | hidden;
    return { kind: "finite", negative, significand, exponent: this.least + Math.max(field - 1, 0) };
  }

  private pack(negative: boolean, field: number, significand: bigint): bigint {
    const high = BigInt(field + (negative ? this.top + 1 : 0));
    return (high << BigInt(this.stored)) | BigInt.asUintN(this.stored, significand);
  }

  zero(negative: boolean): bigint {
    return this.pack(negative, 0, 0n);
  }

  infinity(negative: boolean): bigint {
    return this.pack(negative, this.top, 1n << BigInt(this.fraction));
  }

  quietNan(negative = false, fraction = 0n): bigint {
    return this.pack(negative, this.top, (3n << BigInt(this.fraction - 1)) | fraction);
  }

  /** Underflow means an inexact result that is tiny after rounding. */
  round({ negative, significand, exponent }: Exact, state: FloatState): bigint {
    if (significand === 0n) return this.zero(negative);
    const precision = this.fraction + 1;
    const excess = lengthOf(significand) - precision;
    let last = Math.max(exponent + excess, this.least);
    const rounded = roundOff(significand, last - exponent, negative, state.rounding);
    let { kept } = rounded;
    if (lengthOf(kept) > precision) [kept, last] = [kept >> 1n, last + 1];
    const field = lengthOf(kept) < precision ? 0 : last - this.least + 1;
    if (field >= this.top) return this.overflowed(negative, state);
    if (rounded.inexact) {
      const unbounded = roundOff(significand, excess, negative, state.rounding).kept;
      const tiny = exponent + excess + lengthOf(unbounded) - precision < this.least;
      state.flags |= Flag.inexact | (tiny ? Flag.underflow : 0);
    }
    return this.pack(negative, field, kept);
  }

  private overflowed(negative: boolean, state: FloatState): bigint {
    state.flags |= Flag.overflow | Flag.inexact;
    const inward = [Rounding.towardZero, negative ? Rounding.up : Rounding.down] as number[];
    if (!inward.includes(state.rounding)) return this.infinity(negative);
    return this.pack(negative, this.top - 1, mask(this.fraction + 1));
  }
}
