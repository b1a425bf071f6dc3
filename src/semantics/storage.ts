// nML's reg, mem and var: their declarations, aliases and elements.
import { binary, compare, constant, ite, resize } from "../ir/build.js";
import type { Expr, Storage } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkBits, checkConstant, checkInteger, constantOf } from "./expression.js";
import { fieldOf, joined, POSITION_WIDTH, withinWidth } from "./fields.js";
import { ceilingOf } from "./shapes.js";
import { checkType } from "./types.js";
import {
  bitLength,
  card,
  describe,
  fit,
  place,
  POISON,
  widthOf,
  type ArrayValue,
  type Bits,
  type Numeric,
  type Poison,
  type Type,
  type Value,
} from "./values.js";

export function arrayOf(storage: Storage, type: Type): ArrayValue {
  const { name, count, width } = storage;
  const at = (index: Expr, span: Span): Bits =>
    place({ kind: "element", width, storage, index, span }, type);
  return { kind: "array", name, type, count, storage, alias: false, at };
}

const indexWidth = (count: bigint): number => Math.max(1, bitLength(count - 1n));

function indexOf(array: ArrayValue, index: Numeric, span: Span, cx: Context): Expr | undefined {
  const width = indexWidth(array.count);
  if (array.storage.kind === "mem" && !array.alias) {
    // How a mem's index wraps depends on the MMU, so all its bits are kept.
    return index.kind === "bits" ? index.expr : fit(index, Math.max(width, widthOf(index), 64));
  }
  if (index.kind === "choice") return fit(index, Math.max(width, widthOf(index)));
  if (index.kind === "bits" && index.expr.kind !== "const") return index.expr;
  const value = constantOf(index, `an index of '${array.name}'`, span, cx, 0n, array.count - 1n);
  return value === undefined ? undefined : constant(value, width);
}

export function elementOf(
  array: ArrayValue,
  index: Numeric,
  indexSpan: Span,
  span: Span,
  cx: Context,
): Bits | Poison {
  const where = cx.bars?.(array.storage);
  if (where) return cx.report.add(errors.misplaced(span, { what: describe(array), where }));
  const at = indexOf(array, index, indexSpan, cx);
  return at ? array.at(at, span) : POISON;
}

export function checkElement(e: ast.ExprOf<"index">, cx: Context): Value {
  const array = check(e.of, cx);
  const index = checkInteger(e.index, cx);
  if (array.kind !== "array") return wrongKind(array, "a reg, mem or var", e.of.span, cx);
  const first = index ? elementOf(array, index, e.index.span, e.span, cx) : POISON;
  if (!e.count) return first;
  const count = checkConstant(e.count, "a count of elements", cx, 1n);
  if (array.alias || array.storage.kind !== "mem")
    return wrongKind(array, "a mem that is no alias", e.of.span, cx);
  if (!count || first.kind === "poison" || first.expr.kind !== "element") return POISON;
  const width = count * BigInt(array.type.width);
  if (!withinWidth(width, e.count.span, cx)) return POISON;
  const run = { ...first.expr, width: Number(width) };
  cx.runs?.push(run);
  return place(run, card(run.width));
}

interface Viewed {
  readonly storage: Storage;
  readonly width: bigint;
  /** The element of the alias with this index and type. */
  at(index: Expr, type: Type, span: Span): Bits;
}

/** `index * factor + offset`, wide enough not to wrap. */
function scaled(index: Expr, factor: number, offset: bigint): Expr {
  const width = Math.max(POSITION_WIDTH, bitLength(ceilingOf(index) * BigInt(factor) + offset));
  const product = binary("mul", resize(index, width), constant(factor, width));
  return binary("add", product, constant(offset, width));
}

function viewOfElements(e: ast.ExprOf<"elements">, element: Type, cx: Context): Viewed | undefined {
  const base = check(e.of, cx);
  if (base.kind !== "array") return void wrongKind(base, "a reg, mem or var", e.of.span, cx);
  const [a, b] = [e.from, e.to].map((bound) =>
    checkConstant(bound, `an index of '${base.name}'`, cx, 0n, base.count - 1n),
  );
  if (a === undefined || b === undefined) return undefined;
  const [first, length] = a < b ? [a, b - a + 1n] : [b, a - b + 1n];
  const unit = base.type.width;
  const width = length * BigInt(unit);
  const aligned = element.width % unit === 0 || unit % element.width === 0;
  if (!aligned && !withinWidth(width, e.span, cx)) return undefined;

  function run(index: Expr, size: number, span: Span): Bits {
    const { at } = base as ArrayValue;
    const parts = Array.from({ length: size }, (_, i) =>
      at(scaled(index, size, first + BigInt(i)), span),
    );
    return joined(parts.reverse());
  }

  function at(index: Expr, type: Type, span: Span): Bits {
    if (type.width % unit === 0) return { ...run(index, type.width / unit, span), type };
    if (!aligned)
      return fieldOf(
        run(constant(0, 1), Number(length), span),
        scaled(index, type.width, 0n),
        type,
      );
    const wide = resize(index, Math.max(index.width, POSITION_WIDTH));
    const share = constant(unit / type.width, wide.width);
    const lo = scaled(binary("urem", wide, share), type.width, 0n);
    return fieldOf(run(binary("udiv", wide, share), 1, span), lo, type);
  }
  return { storage: base.storage, width, at };
}

function storageUnder(e: ast.Expr, cx: Context): Storage | undefined {
  if (e.kind === "concat") return storageUnder(e.parts[0], cx);
  if ("of" in e) return storageUnder(e.of, cx);
  const root = e.kind === "name" ? cx.scope.find(e.name) : undefined;
  return root?.kind === "array" ? root.storage : undefined;
}

function viewOfLocation(e: ast.Expr, cx: Context): Viewed | undefined {
  const whole = checkBits(e, cx);
  if (!whole) return undefined;
  const storage = storageUnder(e, cx);
  if (!whole.location || !storage)
    return void wrongKind(whole, "a part of a reg, mem or var", e.span, cx);
  const at: Viewed["at"] = (index, type) => fieldOf(whole, scaled(index, type.width, 0n), type);
  return { storage, width: BigInt(whole.type.width), at };
}

/**
 * An index past an alias must not reach the bits that follow it. It reads past the end of an array
 * that has the alias's name and length and no contents, which stops the machine.
 */
function withinAlias(given: Expr, d: ast.StorageDeclaration, count: bigint, span: Span): Expr {
  const wraps = d.storage === "mem" && given.width > bitLength(count - 1n);
  const index = !wraps ? given : count === 1n ? constant(0, 1) : resize(given, indexWidth(count));
  if (ceilingOf(index) < count) return index;
  const { width } = index;
  const storage: Storage = { name: d.name.text, kind: "var", count, width, shared: false };
  const inside = compare("ult", index, constant(count, width));
  return ite(inside, index, { kind: "element", width, storage, index, span });
}

export function declareStorage(d: ast.StorageDeclaration, cx: Context): ArrayValue | Poison {
  const name = d.name.text;
  const count = d.count ? checkConstant(d.count, "a count of elements", cx, 1n) : 1n;
  const type = checkType(d.type, cx);
  if (!count || !type) return POISON;
  if (!d.alias)
    return arrayOf({ name, kind: d.storage, count, width: type.width, shared: d.shared }, type);

  const viewed =
    d.alias.kind === "elements" ? viewOfElements(d.alias, type, cx) : viewOfLocation(d.alias, cx);
  if (!viewed) return POISON;
  const size = count * BigInt(type.width);
  if (viewed.width !== size) {
    const widths = { found: Number(viewed.width), expected: Number(size) };
    return cx.report.add(errors.widthMismatch(d.alias.span, { ...widths, what: `'${name}'` }));
  }
  const at: ArrayValue["at"] = (index, span) =>
    viewed.at(withinAlias(index, d, count, span), type, span);
  return { kind: "array", name, type, count, storage: viewed.storage, alias: true, at };
}
