import type * as ast from "../syntax/ast.js";
import { distinct, typeValue, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkConstant, constantOf } from "./expression.js";
import { withinWidth } from "./fields.js";
import type { Definition } from "./recorder.js";
import { card, type Member, type Type, type Value } from "./values.js";

export function checkWidth(e: ast.Expr, cx: Context): number | undefined {
  const width = checkConstant(e, "a width", cx, 1n);
  return width && withinWidth(width, e.span, cx) ? Number(width) : undefined;
}

/** In the MMU language a width is a type. */
export function asType(value: Value, e: ast.TypeExpr, cx: Context): Type | undefined {
  if (value.kind === "type") return value.type;
  if (cx.language === "mmu" && (value.kind === "number" || value.kind === "bits")) {
    const width = constantOf(value, "a width", e.span, cx, 1n);
    return width && withinWidth(width, e.span, cx) ? card(Number(width)) : undefined;
  }
  wrongKind(value, cx.language === "mmu" ? "a width or a type" : "a type", e.span, cx);
  return undefined;
}

export function checkType(e: ast.TypeExpr, cx: Context): Type | undefined {
  if (e.kind === "name" && e.name === "bool" && !cx.scope.find(e.name)) {
    return cx.report.fail(
      errors.misplaced(e.span, { what: "'bool'", where: "as a type; use card(1)" }),
    );
  }
  return asType(check(e, cx), e, cx);
}

export interface StructField {
  readonly name: string;
  readonly type: Type;
  readonly initial: bigint;
  readonly definition?: Definition;
}

/** The first field is the lowest. */
export function structOf(fields: readonly StructField[]): Type {
  const members = new Map<string, Member>();
  let [width, initial] = [0, 0n];
  for (const field of fields) {
    members.set(field.name, { lo: width, type: field.type, definition: field.definition });
    initial |= field.initial << BigInt(width);
    width += field.type.width;
  }
  return { ...card(width), members, initial };
}

/** nML puts the first field lowest, the MMU language highest. */
export function checkStruct(
  node: ast.Node,
  given: readonly ast.Field[],
  cx: Context,
): Type | undefined {
  const fields = distinct(given, cx).map((field): StructField | undefined => {
    const type = checkType(field.type, cx);
    const definition = cx.report.recorder?.declare(field.name, "field", {
      value: typeValue(type),
      whole: field.span,
    });
    if (!type) return undefined;
    const limit = 1n << BigInt(type.width);
    const initial =
      field.initial && checkConstant(field.initial, "a default", cx, -limit / 2n, limit - 1n);
    return {
      name: field.name.text,
      definition,
      type,
      initial: BigInt.asUintN(type.width, initial ?? type.initial ?? 0n),
    };
  });
  if (fields.length === 0) {
    return cx.report.fail(errors.missing(node.span, { owner: "a struct", what: "a field" }));
  }
  if (!fields.every((field) => field !== undefined)) return undefined;
  const width = fields.reduce((sum, field) => sum + field.type.width, 0);
  if (!withinWidth(width, node.span, cx)) return undefined;
  return structOf(cx.language === "mmu" ? fields.reverse() : fields);
}
