// Constructors for expressions. They fold constants and keep bit fields as plain slices and
// concatenations, which is what lets the solver's fast path decide most guards.
import { applyBinary, applyCompare, bitsOf, mask } from "./evaluate.js";
import type { BinaryOp, CompareOp, Expr } from "./expr.js";
import type { Span } from "./span.js";

export const constant = (value: bigint | number, width: number): Expr => ({
  kind: "const",
  width,
  value: BigInt.asUintN(width, BigInt(value)),
});

export const TRUE = constant(1, 1);
export const FALSE = constant(0, 1);

export const variable = (name: string, width: number): Expr & { kind: "var" } => ({
  kind: "var",
  width,
  name,
});

export const isConstant = (e: Expr, value: bigint): boolean =>
  e.kind === "const" && e.value === value;

export function slice(of: Expr, lo: number, width: number): Expr {
  if (lo === 0 && width === of.width) return of;
  if (of.kind === "const") return constant(bitsOf(of.value, lo, width), width);
  if (of.kind === "slice") return slice(of.of, of.lo + lo, width);
  if (of.kind === "signExtend" && lo + width <= of.of.width) return slice(of.of, lo, width);
  if (of.kind !== "concat") return { kind: "slice", width, of, lo };
  const parts: Expr[] = [];
  let top = of.width;
  for (let i = 0; i < of.parts.length && top > lo; i++) {
    const part = of.parts[i];
    const bottom = top - part.width;
    const from = Math.max(lo, bottom);
    const to = Math.min(lo + width, top);
    if (from < to) parts.push(slice(part, from - bottom, to - from));
    top = bottom;
  }
  return concat(parts);
}

function merged(high: Expr, low: Expr): Expr | undefined {
  const width = high.width + low.width;
  if (high.kind === "const" && low.kind === "const") {
    return constant((high.value << BigInt(low.width)) | low.value, width);
  }
  const adjacent =
    high.kind === "slice" &&
    low.kind === "slice" &&
    high.of === low.of &&
    high.lo === low.lo + low.width;
  return adjacent ? slice(low.of, low.lo, width) : undefined;
}

function append(parts: Expr[], part: Expr): void {
  if (part.kind === "concat") {
    for (let i = 0; i < part.parts.length; i++) append(parts, part.parts[i]);
  } else if (part.width > 0) {
    const joined = parts.length > 0 ? merged(parts[parts.length - 1], part) : undefined;
    if (joined) parts[parts.length - 1] = joined;
    else parts.push(part);
  }
}

/** The first part is the highest. */
export function concat(given: readonly Expr[]): Expr {
  const parts: Expr[] = [];
  let width = 0;
  for (let i = 0; i < given.length; i++) {
    append(parts, given[i]);
    width += given[i].width;
  }
  return parts.length === 1 ? parts[0] : { kind: "concat", width, parts };
}

/** Truncates or zero-extends. */
export const resize = (of: Expr, width: number): Expr =>
  width <= of.width ? slice(of, 0, width) : concat([constant(0, width - of.width), of]);

export function signExtend(of: Expr, width: number): Expr {
  if (width === of.width) return of;
  if (of.kind === "const") return constant(BigInt.asIntN(of.width, of.value), width);
  return { kind: "signExtend", width, of };
}

/** `whole` with the bits from `lo` up replaced by `part`. */
export function withBits(whole: Expr, lo: number, part: Expr): Expr {
  const top = lo + part.width;
  return concat([
    ...(top < whole.width ? [slice(whole, top, whole.width - top)] : []),
    part,
    ...(lo > 0 ? [slice(whole, 0, lo)] : []),
  ]);
}

export function not(of: Expr): Expr {
  if (of.kind === "const") return constant(~of.value, of.width);
  return of.kind === "not" ? of.of : { kind: "not", width: of.width, of };
}

const log2 = (value: bigint): number | undefined =>
  value > 0n && (value & (value - 1n)) === 0n ? value.toString(2).length - 1 : undefined;

function shifted(op: "shl" | "lshr", of: Expr, amount: number): Expr {
  if (amount >= of.width) return constant(0, of.width);
  const kept = of.width - amount;
  if (op === "lshr") return resize(slice(of, amount, kept), of.width);
  return concat([slice(of, 0, kept), constant(0, amount)]);
}

function withConstant(op: BinaryOp, left: Expr, right: bigint): Expr | undefined {
  const exponent = log2(right);
  if (right === 0n && ["add", "sub", "or", "xor", "ashr"].includes(op)) return left;
  if (op === "and" && right === mask(left.width)) return left;
  if (op === "shl" || op === "lshr") return shifted(op, left, Number(right));
  if (exponent === undefined) return undefined;
  if (op === "mul") return shifted("shl", left, exponent);
  if (op === "udiv") return shifted("lshr", left, exponent);
  if (op !== "urem") return undefined;
  return exponent === 0 ? constant(0, left.width) : resize(slice(left, 0, exponent), left.width);
}

export function binary(op: BinaryOp, left: Expr, right: Expr, span?: Span): Expr {
  const { width } = left;
  const byZero = ["udiv", "sdiv", "urem", "srem"].includes(op) && isConstant(right, 0n);
  if (right.kind === "const" && !byZero) {
    if (left.kind === "const") {
      return constant(applyBinary(op, left.value, right.value, width), width);
    }
    const simpler = withConstant(op, left, right.value);
    if (simpler) return simpler;
  } else if (left.kind === "const" && ["add", "mul", "and", "or", "xor"].includes(op)) {
    return binary(op, right, left, span);
  }
  return { kind: "binary", width, op, left, right, span };
}

export function compare(op: CompareOp, left: Expr, right: Expr): Expr {
  if (left.kind === "const" && right.kind === "const") {
    return applyCompare(op, left.value, right.value, left.width) ? TRUE : FALSE;
  }
  if (op === "ult" && (isConstant(right, 0n) || isConstant(left, mask(left.width)))) return FALSE;
  if (op === "eq" && left.width === 1 && right.kind === "const") {
    return right.value ? left : not(left);
  }
  return { kind: "compare", width: 1, op, left, right };
}

export function ite(test: Expr, then: Expr, otherwise: Expr): Expr {
  if (test.kind === "const") return test.value ? then : otherwise;
  if (then.kind === "const" && isConstant(otherwise, then.value)) return then;
  if (then.width === 1 && then.kind === "const" && otherwise.kind === "const") {
    return then.value ? test : not(test);
  }
  return { kind: "ite", width: then.width, test, then, otherwise };
}

export const equal = (left: Expr, right: Expr): Expr => compare("eq", left, right);
export const differ = (left: Expr, right: Expr): Expr => not(equal(left, right));

/** Short-circuit conjunction. */
export const all = (conditions: readonly Expr[]): Expr =>
  conditions.reduceRight((rest, first) => (rest === TRUE ? first : ite(first, rest, FALSE)), TRUE);

/** Short-circuit disjunction. */
export const any = (conditions: readonly Expr[]): Expr =>
  conditions.reduceRight((rest, first) => (rest === FALSE ? first : ite(first, TRUE, rest)), FALSE);

export const implies = (condition: Expr, consequence: Expr): Expr =>
  any([not(condition), consequence]);

/** Whether `first <= value <= last`. */
export function within(value: Expr, first: bigint, last: bigint): Expr {
  const top = mask(value.width);
  if (first > top) return FALSE;
  return all([
    not(compare("ult", value, constant(first, value.width))),
    not(compare("ult", constant(last < top ? last : top, value.width), value)),
  ]);
}
