import type { BinaryOp, CompareOp, Expr } from "./expr.js";

export const mask = (width: number): bigint => (1n << BigInt(width)) - 1n;

export const bitsOf = (value: bigint, lo: number, width: number): bigint =>
  BigInt.asUintN(width, lo === 0 ? value : value >> BigInt(lo));

const quad = new DataView(new ArrayBuffer(8));
const DIGITS = [..."0123456789abcdef"].map((digit) => digit.charCodeAt(0));

/** By the number of digits, room for the characters of a result. */
const SPELLINGS = Array.from({ length: 17 }, (_, digits) =>
  [...`0x${"0".repeat(digits)}`].map((char) => char.charCodeAt(0)),
);

/** Claims keep many of these, so each is made in one piece: a joined string is three objects. */
export function hex(value: bigint): string {
  if (BigInt.asUintN(64, value) !== value) return `0x${value.toString(16)}`;
  quad.setBigUint64(0, value);
  const upper = quad.getInt32(0);
  const lower = quad.getInt32(4);
  const bits = upper === 0 ? 32 - Math.clz32(lower | 1) : 64 - Math.clz32(upper);
  const digits = (bits + 3) >> 2;
  const codes = SPELLINGS[digits];
  for (let i = 0; i < digits; i++)
    codes[digits + 1 - i] = DIGITS[((i < 8 ? lower : upper) >> (4 * (i & 7))) & 15];
  return String.fromCharCode(...codes);
}

function power(base: bigint, exponent: bigint, width: number): bigint {
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n, base = BigInt.asUintN(width, base * base)) {
    if (exponent & 1n) result = BigInt.asUintN(width, result * base);
  }
  return result;
}

function unwrapped(op: BinaryOp, a: bigint, b: bigint, width: number): bigint {
  const size = BigInt(width);
  switch (op) {
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "mul":
      return a * b;
    case "udiv":
      return b === 0n ? -1n : a / b;
    case "urem":
      return b === 0n ? a : a % b;
    case "sdiv":
      if (b === 0n) return BigInt.asIntN(width, a) < 0n ? 1n : -1n;
      return BigInt.asIntN(width, a) / BigInt.asIntN(width, b);
    case "srem":
      return b === 0n ? a : BigInt.asIntN(width, a) % BigInt.asIntN(width, b);
    case "pow":
      return power(a, b, width);
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "shl":
      return b >= size ? 0n : a << b;
    case "lshr":
      return b >= size ? 0n : a >> b;
    case "ashr":
      return BigInt.asIntN(width, a) >> (b >= size ? size : b);
    case "rotl":
      return (a << (b % size)) | (a >> (size - (b % size)));
    case "rotr":
      return (a >> (b % size)) | (a << (size - (b % size)));
  }
}

/** Division by zero has SMT-LIB's result here; the machine refuses it. */
export const applyBinary = (op: BinaryOp, a: bigint, b: bigint, width: number): bigint =>
  BigInt.asUintN(width, unwrapped(op, a, b, width));

export function applyCompare(op: CompareOp, a: bigint, b: bigint, width: number): boolean {
  if (op === "eq") return a === b;
  return op === "ult" ? a < b : BigInt.asIntN(width, a) < BigInt.asIntN(width, b);
}

/**
 * The value of a term: an expression of variables and constants alone. Give `known` for terms that
 * share many subterms.
 */
export function evaluate(
  term: Expr,
  valueOf: (name: string, width: number) => bigint,
  known?: WeakMap<Expr, bigint>,
): bigint {
  if (term.kind === "var") return valueOf(term.name, term.width);
  if (!known) {
    const of = (e: Expr): bigint => valueBy(e, valueOf, of);
    return of(term);
  }
  if (!known.has(term))
    known.set(
      term,
      valueBy(term, valueOf, (e) => evaluate(e, valueOf, known)),
    );
  return known.get(term)!;
}

function valueBy(
  e: Expr,
  valueOf: (name: string, width: number) => bigint,
  of: (e: Expr) => bigint,
): bigint {
  switch (e.kind) {
    case "const":
      return e.value;
    case "var":
      return valueOf(e.name, e.width);
    case "slice":
      return bitsOf(of(e.of), e.lo, e.width);
    case "concat":
      return e.parts.reduce((high, part) => (high << BigInt(part.width)) | of(part), 0n);
    case "signExtend":
      return BigInt.asUintN(e.width, BigInt.asIntN(e.of.width, of(e.of)));
    case "not":
      return of(e.of) ^ mask(e.width);
    case "binary":
      return applyBinary(e.op, of(e.left), of(e.right), e.width);
    case "compare":
      return applyCompare(e.op, of(e.left), of(e.right), e.left.width) ? 1n : 0n;
    case "ite":
      return of(of(e.test) ? e.then : e.otherwise);
    case "param":
    case "mode":
    case "element":
    case "float":
      throw new Error(`A ${e.kind} has no value outside a machine.`);
  }
}
