// nML's type constructors, casts and predefined functions.
import { resize, signExtend } from "../ir/build.js";
import type { FloatOp } from "../ir/expr.js";
import type * as ast from "../syntax/ast.js";
import { takes, typeValue, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkBits, checkConstant, checkNumeric } from "./expression.js";
import { floatOperation, truth } from "./operators.js";
import { checkType, checkWidth } from "./types.js";
import {
  bits,
  BOOL,
  fit,
  number,
  POISON,
  sameType,
  typeName,
  type Bits,
  type Poison,
  type Type,
  type Value,
} from "./values.js";

type Call = ast.ExprOf<"call">;
type BuiltIn = (call: Call, cx: Context) => Value;

/** Fraction, exponent and width. The 80-bit format stores its leading bit. */
const FLOATS = [
  [10, 5, 16],
  [23, 8, 32],
  [52, 11, 64],
  [64, 15, 80],
  [112, 15, 128],
] as const;

const integerType =
  (kind: "card" | "int"): BuiltIn =>
  (call, cx) => {
    const width = takes(call, cx, 1) && checkWidth(call.args[0], cx);
    return width ? typeValue({ kind, width }) : POISON;
  };

function floatType(call: Call, cx: Context): Value {
  if (!takes(call, cx, 2)) return POISON;
  const given = call.args.map((arg) => checkConstant(arg, "a width", cx));
  if (given.includes(undefined)) return POISON;
  const known = FLOATS.find(([f, e]) => BigInt(f) === given[0] && BigInt(e) === given[1]);
  if (!known) {
    return cx.report.add(
      errors.floatFormat(call.span, FLOATS.map(([f, e]) => `(${f}, ${e})`).join(", ")),
    );
  }
  const [fraction, exponent, width] = known;
  return typeValue({ kind: "float", width, format: { fraction, exponent } });
}

/** Nothing is read to find a type, so any storage may be named. */
function typeOf(e: ast.Expr, outer: Context): Type | undefined {
  const cx = { ...outer, bars: undefined };
  const named = e.kind === "name" ? check(e, cx) : undefined;
  return named?.kind === "type" ? named.type : checkBits(e, cx)?.type;
}

interface Cast {
  readonly from: Bits;
  readonly to: Type;
  readonly call: Call;
  readonly cx: Context;
}

const refuse = ({ from, to, call, cx }: Cast, rule: string): Poison =>
  cx.report.add(
    errors.castWidth(call.span, {
      name: call.callee.text,
      from: typeName(from.type),
      to: typeName(to),
      rule,
    }),
  );

/** `wraps` says whether an untyped constant just takes the type. */
const cast =
  (wraps: boolean, apply: (cast: Cast) => Value): BuiltIn =>
  (call, cx) => {
    if (!takes(call, cx, 2)) return POISON;
    const to = checkType(call.args[0], cx);
    const from = wraps ? checkNumeric(call.args[1], cx) : checkBits(call.args[1], cx);
    if (!to || !from) return POISON;
    const trivial =
      from.kind !== "bits" ||
      sameType(from.type, to) ||
      (wraps && from.flexible && from.type.width > to.width);
    return trivial ? bits(fit(from, to.width), to) : apply({ from, to, call, cx });
  };

const isFloat = (type: Type): boolean => type.kind === "float";
const isWord = (type: Type): boolean => !isFloat(type) && [32, 64].includes(type.width);

const extension = (extend: typeof resize): BuiltIn =>
  cast(true, (c) => {
    if (isFloat(c.from.type) || isFloat(c.to)) return refuse(c, "takes integers only");
    if (c.to.width < c.from.type.width) return refuse(c, "must widen");
    return bits(extend(c.from.expr, c.to.width), c.to);
  });

const conversion = (
  op: FloatOp,
  allows: (from: Type, to: Type) => boolean,
  rule: string,
): BuiltIn =>
  cast(false, (c) => {
    if (!allows(c.from.type, c.to)) return refuse(c, rule);
    const float = op === "fromInt" ? c.to : c.from.type;
    return floatOperation(op, float, [c.from.expr], c.to, c.call.span, c.cx);
  });

const floatFunction =
  (op: FloatOp, result?: Type): BuiltIn =>
  (call, cx) => {
    const of = takes(call, cx, 1) && checkBits(call.args[0], cx);
    if (!of) return POISON;
    if (!isFloat(of.type)) return wrongKind(of, "a float", call.args[0].span, cx);
    return floatOperation(op, of.type, [of.expr], result ?? of.type, call.span, cx);
  };

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>(
  Object.entries<BuiltIn>({
    card: integerType("card"),
    int: integerType("int"),
    float: floatType,
    type_of: (call, cx) => typeValue(takes(call, cx, 1) ? typeOf(call.args[0], cx) : undefined),
    size_of(call, cx) {
      const type = takes(call, cx, 1) && typeOf(call.args[0], cx);
      return type ? number(type.width) : POISON;
    },
    is_type(call, cx) {
      if (!takes(call, cx, 2)) return POISON;
      const [wanted, found] = [checkType(call.args[0], cx), typeOf(call.args[1], cx)];
      return wanted && found ? truth(sameType(wanted, found)) : POISON;
    },
    sign_extend: extension(signExtend),
    zero_extend: extension(resize),
    coerce: cast(true, (c) =>
      isFloat(c.from.type) || isFloat(c.to)
        ? refuse(c, "takes integers only")
        : bits(fit(c.from, c.to.width), c.to),
    ),
    cast: cast(true, (c) =>
      c.from.type.width === c.to.width || c.from.flexible
        ? bits(fit(c.from, c.to.width), c.to)
        : refuse(c, "keeps the width"),
    ),
    int_to_float: conversion(
      "fromInt",
      (from, to) => isWord(from) && isFloat(to),
      "makes a float of a 32- or 64-bit integer",
    ),
    float_to_int: conversion(
      "toInt",
      (from, to) => isFloat(from) && isWord(to),
      "makes a 32- or 64-bit integer of a float",
    ),
    float_to_float: conversion(
      "convert",
      (from, to) => isFloat(from) && isFloat(to),
      "takes floats only",
    ),
    sqrt: floatFunction("sqrt"),
    round: floatFunction("round"),
    is_nan: floatFunction("isNan", BOOL),
    is_signaling_nan: floatFunction("isSignalingNan", BOOL),
  }),
);
