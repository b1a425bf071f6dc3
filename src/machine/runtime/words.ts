// BigInts to and from 32-bit words, through a typed array. Shifts and masks of a BigInt allocate,
// and `Number` and `BigInt` call into the engine. Words are signed, so that they are never boxed.
const whole = BigUint64Array.of(1n);
const words = new Int32Array(whole.buffer);
const LOW = words.indexOf(1);
const HIGH = 1 - LOW;

/** Bits 0 to 31. */
export function low(value: bigint): number {
  whole[0] = value;
  return words[LOW];
}

/** Bits 32 to 63. */
export function high(value: bigint): number {
  whole[0] = value;
  return words[HIGH];
}

/** The 32 bits from `lo` up, for `lo` from 1 to 31. */
export function middle(value: bigint, lo: number): number {
  whole[0] = value;
  return (words[HIGH] << (32 - lo)) | (words[LOW] >>> lo);
}

export function join(upper: number, lower: number): bigint {
  words[HIGH] = upper;
  words[LOW] = lower;
  return whole[0];
}

/** Joins two words and a part at bit `lo` that reaches into both. */
export const joinAround = (upper: number, part: number, lo: number, lower: number): bigint =>
  join(upper | (part >>> (32 - lo)), (part << lo) | lower);

/** A field as a number, which is exact up to 53 bits. */
export function numberAt(value: bigint, lo: number, width: number): number {
  if (lo > 31 || lo + width > 64) return Number(BigInt.asUintN(width, value >> BigInt(lo)));
  whole[0] = value;
  const top = lo + width;
  if (top <= 32) return width === 0 ? 0 : (words[LOW] << (32 - top)) >>> (32 - width);
  const upper = (words[HIGH] << (64 - top)) >>> (64 - top);
  const lower = words[LOW] >>> lo;
  return upper === 0 ? lower : upper * ((1 << (31 - lo)) >>> 0) * 2 + lower;
}

/** The low 64 bits of `value << amount`, for an amount below 64. */
export function shiftWordsLeft(value: bigint, amount: number): bigint {
  whole[0] = value;
  const lower = words[LOW];
  if (amount >= 32) return join(lower << amount, 0);
  return join((words[HIGH] << amount) | ((lower >>> 1) >>> (31 - amount)), lower << amount);
}

/** For a value of up to 64 bits, and an amount below 64. */
export function shiftWordsRight(value: bigint, amount: number): bigint {
  whole[0] = value;
  const upper = words[HIGH];
  if (amount >= 32) return join(0, (upper >>> amount) | 0);
  return join((upper >>> amount) | 0, ((upper << 1) << (31 - amount)) | (words[LOW] >>> amount));
}
