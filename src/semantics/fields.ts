// Bit fields and concatenations, as values and as locations.
import { binary, concat, constant, resize, slice } from "../ir/build.js";
import type { Expr, Location } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { join } from "../syntax/spans.js";
import type { Context } from "./context.js";
import { errors } from "./errors.js";
import { checkBits, checkInteger } from "./expression.js";
import { MAX_WIDTH } from "./limits.js";
import { keyOf } from "./shapes.js";
import {
  bitLength,
  bits,
  card,
  fit,
  POISON,
  widthOf,
  type Bits,
  type Poison,
  type Type,
} from "./values.js";

/** The width in which a bit position that is not a constant is computed. */
export const POSITION_WIDTH = 32;

export const position = (lo: number | bigint): Expr => constant(lo, POSITION_WIDTH);

function fieldLocation(of: Location, lo: Expr, width: number): Location {
  if (lo.kind === "const" && width === of.width) return of;
  if (lo.kind === "const" && of.kind === "field" && of.lo.kind === "const") {
    return { ...of, width, lo: position(of.lo.value + lo.value) };
  }
  return { kind: "field", width, of, lo };
}

export function fieldOf(of: Bits, lo: Expr, type: Type): Bits {
  const { width } = type;
  const expr =
    lo.kind === "const"
      ? slice(of.expr, Number(lo.value), width)
      : slice(binary("lshr", of.expr, resize(lo, of.expr.width)), 0, width);
  const location = of.location && fieldLocation(of.location, lo, width);
  return { ...bits(expr, type), location, commit: of.commit };
}

/** An address as a bit vector is its numeric value. */
export function numericPart(value: Bits): Bits {
  const field = value.type.address?.value;
  return field ? fieldOf(value, position(field.lo), card(field.width)) : value;
}

/** The first part is the highest. */
export function joined(parts: readonly Bits[]): Bits {
  if (parts.length === 1) return parts[0];
  const expr = concat(parts.map((part) => part.expr));
  const { width } = expr;
  const kind = parts.every((part) => part.type.kind === "int") ? "int" : "card";
  const locations = parts.flatMap((part) => (part.commit ? [] : (part.location ?? [])));
  const location: Location = { kind: "joined", width, parts: locations };
  return { ...bits(expr, { kind, width }), ...(locations.length === parts.length && { location }) };
}

export function withinWidth(width: number | bigint, span: Span, cx: Context): boolean {
  if (width <= MAX_WIDTH) return true;
  cx.report.add(errors.limit(span, { what: "this width", most: `${MAX_WIDTH} bits` }));
  return false;
}

/** A bound as a constant plus multiples of other values, so that two bounds can be compared. */
interface Sum {
  readonly offset: bigint;
  readonly terms: ReadonlyMap<string, { readonly expr: Expr; readonly factor: bigint }>;
}

const NO_TERMS: Sum["terms"] = new Map();
const ZERO: Sum = { offset: 0n, terms: NO_TERMS };

function termSum(expr: Expr, cx: Context): Sum {
  const known = expr.kind === "const" ? expr.value : cx.body?.valueOf(expr);
  if (known !== undefined) return { offset: known, terms: NO_TERMS };
  return { offset: 0n, terms: new Map([[keyOf(expr), { expr, factor: 1n }]]) };
}

/** `a + factor * b` */
function combine(a: Sum, factor: bigint, b: Sum): Sum {
  const terms = new Map(a.terms);
  for (const [key, term] of b.terms) {
    const total = (terms.get(key)?.factor ?? 0n) + factor * term.factor;
    if (total === 0n) terms.delete(key);
    else terms.set(key, { expr: term.expr, factor: total });
  }
  return { offset: a.offset + factor * b.offset, terms };
}

/** nML wraps at the width of the variables, unless that would lose a constant of the bound. */
function sumValue({ offset, terms }: Sum, cx: Context): Expr {
  const parts = [...terms.values()];
  const own = Math.max(...parts.map(({ expr }) => expr.width));
  const fits = [offset, ...parts.map(({ factor }) => factor)].every((n) => bitLength(n) <= own);
  const width = cx.language !== "mmu" && fits ? own : Math.max(own, POSITION_WIDTH);
  return parts.reduce(
    (sum, { expr, factor }) =>
      binary("add", binary("mul", resize(expr, width), constant(factor, width)), sum),
    constant(offset, width),
  );
}

function leafSum(e: ast.Expr, cx: Context): Sum | undefined {
  const value = checkInteger(e, cx);
  if (value?.kind === "number") return { offset: value.value, terms: NO_TERMS };
  return value && termSum(fit(value, widthOf(value)), cx);
}

function sumOf(e: ast.Expr, cx: Context): Sum | undefined {
  if (e.kind === "paren") return sumOf(e.of, cx);
  if (e.kind !== "binary" || !["+", "-", "*"].includes(e.operator)) return leafSum(e, cx);
  const [a, b] = [sumOf(e.left, cx), sumOf(e.right, cx)];
  if (!a || !b) return undefined;
  if (e.operator !== "*") return combine(a, e.operator === "+" ? 1n : -1n, b);
  if (a.terms.size === 0) return combine(ZERO, a.offset, b);
  if (b.terms.size === 0) return combine(ZERO, b.offset, a);
  const factors = [sumValue(a, cx), sumValue(b, cx)];
  const [left, right] = factors.map((f) => resize(f, Math.max(factors[0].width, factors[1].width)));
  return termSum(binary("mul", left, right), cx);
}

export function checkField(e: ast.ExprOf<"field">, outer: Context): Bits | Poison {
  const of = checkBits(e.of, outer);
  const cx = { ...outer, position: outer.language === "mmu" };
  const from = e.to || cx.position ? sumOf(e.from, cx) : leafSum(e.from, cx);
  const to = e.to ? sumOf(e.to, cx) : from;
  if (!of || !from || !to) return POISON;

  const bounds = join(e.from.span, (e.to ?? e.from).span);
  const { offset: difference, terms } = combine(from, -1n, to);
  if (terms.size > 0) return cx.report.add(errors.fieldBounds(bounds));
  const low = difference < 0n ? from : to;
  const extent = difference < 0n ? -difference : difference;
  const constants: [bigint, Span][] =
    low.terms.size > 0
      ? [[extent, bounds]]
      : [
          [from.offset, e.from.span],
          [to.offset, (e.to ?? e.from).span],
        ];
  const outside = constants.find(([bit]) => bit < 0n || bit >= of.type.width);
  if (outside) {
    return cx.report.add(errors.bitRange(outside[1], { bit: outside[0], width: of.type.width }));
  }

  const width = Number(extent) + 1;
  const whole = of.type.kind === "float" && width === of.type.width;
  const type: Type = whole ? of.type : { kind: of.type.kind === "int" ? "int" : "card", width };
  return fieldOf(of, low.terms.size > 0 ? sumValue(low, cx) : position(low.offset), type);
}
