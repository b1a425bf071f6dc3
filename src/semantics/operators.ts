// The arithmetic of all three languages.
import * as build from "../ir/build.js";
import type { BinaryOp, Expr, FloatOp } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { MAX_WIDTH } from "./limits.js";
import {
  bitLength,
  bits,
  BOOL,
  card,
  describe,
  fit,
  isPowerOfTwo,
  isTypedConstant,
  number,
  POISON,
  sameType,
  typeName,
  widthOf,
  type Bits,
  type Numeric,
  type Poison,
  type Type,
  type Untyped,
} from "./values.js";

type Operator = Exclude<ast.BinaryOperator, "&&" | "||">;
type Binary = ast.ExprOf<"binary"> & { readonly operator: Operator };
type Result = Numeric | Poison;

/** Each comparison as `==` or `<`, perhaps with its operands swapped or its result negated. */
const COMPARISONS: Partial<Record<Operator, { less: boolean; swap: boolean; negate: boolean }>> = {
  "==": { less: false, swap: false, negate: false },
  "!=": { less: false, swap: false, negate: true },
  "<": { less: true, swap: false, negate: false },
  ">": { less: true, swap: true, negate: false },
  "<=": { less: true, swap: true, negate: true },
  ">=": { less: true, swap: false, negate: true },
};

const UNSIGNED: Partial<Record<Operator, BinaryOp>> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "udiv",
  "%": "urem",
  "**": "pow",
  "&": "and",
  "|": "or",
  "^": "xor",
  "<<": "shl",
  ">>": "lshr",
  "<<<": "rotl",
  ">>>": "rotr",
};
const SIGNED: typeof UNSIGNED = { ...UNSIGNED, "/": "sdiv", "%": "srem", ">>": "ashr" };
const FLOAT: Partial<Record<Operator, FloatOp>> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "%": "rem",
};

const EXACT: Partial<Record<Operator, (a: bigint, b: bigint) => bigint | boolean>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** The width in which the MMU language computes what no operand's width can hold. */
const ROOMY = 64;

export const isShift = (operator: string): boolean => ["<<", ">>", "<<<", ">>>"].includes(operator);

export const truth = (holds: boolean): Bits => bits(holds ? build.TRUE : build.FALSE, BOOL);

const tooLarge = (span: Span, cx: Context): Poison =>
  cx.report.add(errors.limit(span, { what: "this constant", most: `${MAX_WIDTH} bits` }));

export const bounded = (value: bigint, span: Span, cx: Context): Untyped | Poison =>
  bitLength(value) > MAX_WIDTH + 1 ? tooLarge(span, cx) : number(value);

function exact(e: Binary, a: bigint, b: bigint, cx: Context): Result {
  const { operator, span } = e;
  const apply = EXACT[operator];
  if (!apply) return cx.report.add(errors.untyped(e.left.span));
  if ((operator === "/" || operator === "%") && b === 0n) {
    return cx.report.add(errors.divisionByZero(span));
  }
  if (operator === "**" || isShift(operator)) {
    const what = operator === "**" ? "an exponent" : "a shift amount";
    if (b < 0n) {
      return cx.report.add(errors.outOfRange(e.right.span, { what, value: b, range: "0 or more" }));
    }
    const growth = operator === "**" ? BigInt(bitLength(a < 0n ? -a : a) - 1) * b : b;
    if (operator !== ">>" && a !== 0n && growth > MAX_WIDTH) return tooLarge(span, cx);
  }
  const result = apply(a, b);
  return typeof result === "boolean" ? truth(result) : bounded(result, span, cx);
}

/** Applies an operation to each number that an untyped choice may give. */
function each(value: Untyped, apply: (n: bigint) => Result): Result {
  if (value.kind === "number") return apply(value.value);
  const [then, otherwise] = [each(value.then, apply), each(value.otherwise, apply)];
  if (then.kind === "poison" || otherwise.kind === "poison") return POISON;
  if (then.kind !== "bits" && otherwise.kind !== "bits") return { ...value, then, otherwise };
  return bits(build.ite(value.test, fit(then, 1), fit(otherwise, 1)), BOOL);
}

/** Whether the value takes the type of whatever it meets. */
export const adapts = (v: Numeric): boolean =>
  v.kind !== "bits" || v.flexible === true || (v.type.kind === "bool" && v.expr.kind === "const");

const plain = ({ kind, width, format }: Type): Type =>
  kind === "bool" ? card(1) : { kind, width, ...(format && { format }) };

/** Among unsigned expressions only a template's cast makes a value signed, be it a constant. */
const isCastSigned = (v: Numeric, cx: Context): boolean =>
  cx.language === "mmu" && v.kind === "bits" && v.type.kind === "int";

/** The type in which two operands meet; at least one of them has a type. */
export function commonType(a: Numeric, b: Numeric, span: Span, cx: Context): Type | undefined {
  if (cx.language === "mmu" && ![a, b].some((v) => isCastSigned(v, cx))) {
    const needs = (v: Numeric): number => (v.kind === "number" && v.value < 0n ? 1 : widthOf(v));
    return card(Math.max(needs(a), needs(b)));
  }
  if (cx.language === "mmu" && [a, b].some((v) => v.kind === "number")) {
    const needs = (v: Numeric): number => widthOf(v) + Number(v.kind === "number" && v.value > 0n);
    return { kind: "int", width: Math.max(needs(a), needs(b)) };
  }
  const firm = [a, b].filter((v): v is Bits => !adapts(v));
  const typed = firm.length > 0 ? firm : [a, b].filter((v) => v.kind === "bits");
  const types = typed.map((v) => plain(v.type));
  const width = Math.max(...types.map((t) => t.width));
  const kind = types.every((t) => t.kind === "int") ? "int" : "card";
  const common = types.find((t) => t.kind === "float") ?? { kind, width };
  if (firm.every((v) => isTypedConstant(v) || sameType(plain(v.type), common))) return common;
  const [left, right] = typed.map((v) => typeName(v.type));
  return cx.report.fail(errors.operandTypes(span, { left, right }));
}

export function floatOperation(
  op: FloatOp,
  type: Type,
  operands: readonly Expr[],
  result: Type,
  span: Span,
  cx: Context,
): Bits | Poison {
  if (!type.format) return wrongKind(bits(operands[0], type), "a float", span, cx);
  if (cx.language !== "nml") {
    return cx.report.add(errors.misplaced(span, { what: "floating point", where: "outside nML" }));
  }
  cx.useFloats?.();
  const { format } = type;
  const to = op === "convert" ? { to: result.format } : {};
  return bits({ kind: "float", width: result.width, op, format, ...to, operands, span }, result);
}

const inapplicable = (operator: string, value: Numeric, span: Span, cx: Context): Poison =>
  cx.report.add(errors.operator(span, { operator, operand: describe(value) }));

function floating(e: Binary, type: Type, left: Expr, right: Expr, cx: Context): Result {
  const { operator, span } = e;
  const arithmetic = FLOAT[operator];
  if (arithmetic) return floatOperation(arithmetic, type, [left, right], type, span, cx);
  if (!COMPARISONS[operator]) return inapplicable(operator, bits(left, type), span, cx);
  const op = operator === "==" || operator === "!=" ? "eq" : operator.endsWith("=") ? "le" : "lt";
  const operands = operator.startsWith(">") ? [right, left] : [left, right];
  const result = floatOperation(op, type, operands, BOOL, span, cx);
  return operator === "!=" && result.kind === "bits" ? bits(build.not(result.expr), BOOL) : result;
}

/** The amount modulo `width`, in `width` bits. A negative amount counts from the top. */
function wrappedAmount(amount: Bits, width: number): Expr {
  if (width === 1) return build.FALSE;
  if (isPowerOfTwo(width)) return build.resize(fit(amount, Math.log2(width)), width);
  const room = Math.max(amount.type.width, bitLength(BigInt(width))) + 2;
  const modulus = build.constant(width, room);
  let value = fit(amount, room);
  if (amount.type.kind === "int") {
    value = build.binary("add", build.binary("srem", value, modulus), modulus);
  }
  return build.resize(build.binary("urem", value, modulus), width);
}

function shift(e: Binary, left: Numeric, right: Numeric, cx: Context): Result {
  const float = [left, right].find((v) => v.kind === "bits" && v.type.kind === "float");
  if (float) return inapplicable(e.operator, float, e.span, cx);
  const typed = left.kind === "bits" ? left : (right as Bits);
  let type = plain(typed.type);
  if (cx.language === "mmu" && left.kind !== "bits") type = card(Math.max(ROOMY, widthOf(left)));
  if (cx.language === "mmu" && right.kind === "number") {
    const overflows = right.value >= type.width;
    if (e.operator === ">>" && overflows) return bits(build.constant(0, type.width));
    if (e.operator === "<<" && right.value > MAX_WIDTH - type.width) return tooLarge(e.span, cx);
    if (e.operator === "<<" && (overflows || (cx.position && right.value > 0n))) {
      type = card(Math.max(ROOMY, type.width + Number(right.value)));
    }
  }
  const amount = right.kind === "bits" ? right : bits(fit(right, type.width), type);
  const folds =
    [left, right].every((v) => v.kind === "number" || isTypedConstant(v)) &&
    !isCastSigned(left, cx);
  const op = (type.kind === "int" && !folds ? SIGNED : UNSIGNED)[e.operator] as BinaryOp;
  const expr = build.binary(op, fit(left, type.width), wrappedAmount(amount, type.width));
  const flexible = folds || adapts(typed) || type.width !== typed.type.width;
  return { ...bits(expr, folds ? card(type.width) : type), flexible };
}

/**
 * In the MMU language an untyped constant is never truncated. One that fits its partner takes the
 * partner's width, and the result wraps there. One that does not fit widens the operation: just
 * enough to compare, mask or divide, and to at least 64 bits where the result can grow, so that
 * `offset * 8` is exact for a 3-bit offset. In a bit position or a shift amount, a product with a
 * constant is always widened so. Negative constants wrap.
 */
function roomFor(e: Binary, left: Numeric, right: Numeric, common: Type, cx: Context): Type {
  const typed = [left, right].filter((v) => v.kind === "bits");
  if (cx.language !== "mmu" || typed.length === 2) return common;
  const overflows = common.width > typed[0].type.width;
  const grows = ["+", "-", "*", "**"].includes(e.operator);
  const widen = (overflows && grows) || (cx.position && e.operator === "*");
  const needed = Math.min(MAX_WIDTH, Math.max(ROOMY, widthOf(left) + widthOf(right)));
  return widen ? { ...common, width: needed } : common;
}

/** A constant condition beside an untyped number is the untyped 0 or 1. */
const beside = (v: Numeric, other: Numeric): Numeric =>
  other.kind !== "bits" && v.kind === "bits" && v.type.kind === "bool" && v.expr.kind === "const"
    ? number(v.expr.value)
    : v;

export function binaryValue(e: Binary, first: Numeric, second: Numeric, cx: Context): Result {
  const { operator, span } = e;
  const [left, right] = [beside(first, second), beside(second, first)];
  if (left.kind !== "bits" && right.kind !== "bits") {
    if (right.kind === "number") return each(left, (a) => exact(e, a, right.value, cx));
    if (left.kind === "number") return each(right, (b) => exact(e, left.value, b, cx));
    return cx.report.add(errors.untyped(span));
  }
  if (isShift(operator)) return shift(e, left, right, cx);
  const common = commonType(left, right, span, cx);
  if (!common) return POISON;
  const type = roomFor(e, left, right, common, cx);
  const [a, b] = [fit(left, type.width), fit(right, type.width)];
  if (type.kind === "float") return floating(e, type, a, b, cx);

  const folds =
    a.kind === "const" && b.kind === "const" && ![left, right].some((v) => isCastSigned(v, cx));
  const signed = type.kind === "int" && !folds;
  const comparison = COMPARISONS[operator];
  if (comparison) {
    const op = !comparison.less ? "eq" : signed ? "slt" : "ult";
    const swap = comparison.less ? comparison.swap : a.kind === "const";
    const result = swap ? build.compare(op, b, a) : build.compare(op, a, b);
    return bits(comparison.negate ? build.not(result) : result, BOOL);
  }
  if ((operator === "/" || operator === "%") && build.isConstant(b, 0n)) {
    return cx.report.add(errors.divisionByZero(span));
  }
  const expr = build.binary((signed ? SIGNED : UNSIGNED)[operator] as BinaryOp, a, b, span);
  const typed = [left, right].filter((v) => v.kind === "bits");
  if (
    typed.length === 2 &&
    typed.every((v) => v.type.kind === "bool") &&
    "&|^".includes(operator)
  ) {
    return bits(expr, BOOL);
  }
  const flexible = folds || typed.every((v) => v.flexible || v.type.width < type.width);
  return { ...bits(expr, folds ? card(type.width) : type), flexible };
}

export function signValue(operator: "+" | "-" | "~", of: Numeric, span: Span, cx: Context): Result {
  if (operator === "+") return of.kind === "bits" ? { ...of, location: undefined } : of;
  if (of.kind !== "bits") return each(of, (n) => number(operator === "-" ? -n : ~n));
  const { expr, flexible } = of;
  const type = plain(of.type);
  if (type.kind === "float") {
    if (operator === "~") return inapplicable(operator, of, span, cx);
    const sign = build.constant(1n << BigInt(type.width - 1), type.width);
    return bits(build.binary("xor", expr, sign), type);
  }
  const zero = build.constant(0, type.width);
  const result = operator === "~" ? build.not(expr) : build.binary("sub", zero, expr);
  return { ...bits(result, type), flexible };
}
