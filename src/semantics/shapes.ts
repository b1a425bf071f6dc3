// Questions about the shape of IR expressions.
import type { Expr } from "../ir/expr.js";

const sizes = new WeakMap<object, number>();

/** The nodes of an expression, counting a shared part as often as it is used. */
export function sizeOf(node: object): number {
  const parts = (): object[] => Object.values(node).filter((part) => typeof part === "object");
  const size = sizes.get(node) ?? parts().reduce((sum, part) => sum + sizeOf(part), 1);
  sizes.set(node, size);
  return size;
}

/** Equal for expressions that are written alike. */
export const keyOf = (e: Expr): string =>
  JSON.stringify(e, (key, value: unknown) =>
    key === "span" ? undefined : typeof value === "bigint" ? value.toString() : value,
  );

/** A value that the expression cannot exceed. */
export function ceilingOf(e: Expr): bigint {
  if (e.kind === "const") return e.value;
  if (e.kind === "concat") {
    return e.parts.reduce((high, part) => (high << BigInt(part.width)) | ceilingOf(part), 0n);
  }
  const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
  if (e.kind === "ite") return -least(-ceilingOf(e.then), -ceilingOf(e.otherwise));
  const top = (1n << BigInt(e.width)) - 1n;
  if (e.kind !== "binary") return top;
  const [left, right] = [ceilingOf(e.left), ceilingOf(e.right)];
  if (e.op === "and") return least(left, right);
  if (e.op === "add") return least(top, left + right);
  if (e.op === "or" || e.op === "xor")
    return (1n << BigInt((left | right).toString(2).length)) - 1n;
  if (e.right.kind !== "const" || right === 0n) return top;
  return e.op === "urem" ? least(left, right - 1n) : e.op === "udiv" ? left / right : top;
}
