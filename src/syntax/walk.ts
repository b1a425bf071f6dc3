import type { Expr } from "./ast.js";

/** The direct subexpressions, in the order written. */
export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "number":
    case "string":
    case "name":
    case "error":
      return [];
    case "paren":
    case "unary":
    case "member":
      return [expr.of];
    case "binary":
      return [expr.left, expr.right];
    case "concat":
      return expr.parts;
    case "repeat":
      return [expr.count, expr.of];
    case "field":
    case "elements":
      return expr.to ? [expr.of, expr.from, expr.to] : [expr.of, expr.from];
    case "index":
      return expr.count ? [expr.of, expr.index, expr.count] : [expr.of, expr.index];
    case "call":
      return expr.args;
    case "if":
      return [...expr.branches.flatMap(({ test, then }) => [test, then]), expr.otherwise];
  }
}

/** Counts level by level, since the tree may be too tall to recurse over. */
export function heightOf(expr: Expr): number {
  let height = 0;
  for (let level = [expr]; level.length > 0; level = level.flatMap(childrenOf)) height++;
  return height;
}
