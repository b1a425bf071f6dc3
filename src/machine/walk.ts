// Traversals of the IR that the code generator and the decoder share.
import * as build from "../ir/build.js";
import type { Expr, Location } from "../ir/expr.js";
import type { Isa, Parameter, Rule } from "../ir/isa.js";

export function childrenOf(e: Expr): readonly Expr[] {
  switch (e.kind) {
    case "const":
    case "var":
    case "param":
    case "mode":
      return [];
    case "element":
      return [e.index];
    case "slice":
    case "signExtend":
    case "not":
      return [e.of];
    case "concat":
      return e.parts;
    case "binary":
    case "compare":
      return [e.left, e.right];
    case "ite":
      return [e.test, e.then, e.otherwise];
    case "float":
      return e.operands;
  }
}

export const contains = (e: Expr, wanted: (part: Expr) => boolean): boolean =>
  wanted(e) || childrenOf(e).some((child) => contains(child, wanted));

/** Replaces the outermost parts for which `replace` has an answer, and folds what it can. */
export function rewrite(e: Expr, replace: (part: Expr) => Expr | undefined): Expr {
  const replaced = replace(e);
  if (replaced) return replaced;
  const parts = childrenOf(e).map((child) => rewrite(child, replace));
  switch (e.kind) {
    case "const":
    case "var":
    case "param":
    case "mode":
      return e;
    case "element":
      return { ...e, index: parts[0] };
    case "slice":
      return build.slice(parts[0], e.lo, e.width);
    case "signExtend":
      return build.signExtend(parts[0], e.width);
    case "not":
      return build.not(parts[0]);
    case "concat":
      return build.concat(parts);
    case "binary":
      return build.binary(e.op, parts[0], parts[1], e.span);
    case "compare":
      return build.compare(e.op, parts[0], parts[1]);
    case "ite":
      return build.ite(parts[0], parts[1], parts[2]);
    case "float":
      return { ...e, operands: parts };
  }
}

/** `value` shifted by an amount of any width. */
export function shift(op: "shl" | "lshr", value: Expr, amount: Expr): Expr {
  const width = Math.max(value.width, amount.width);
  const shifted = build.binary(op, build.resize(value, width), build.resize(amount, width));
  return build.resize(shifted, value.width);
}

export function valueAt(location: Location): Expr {
  if (location.kind === "joined") return build.concat(location.parts.map(valueAt));
  if (location.kind !== "field") return location;
  return build.slice(shift("lshr", valueAt(location.of), location.lo), 0, location.width);
}

/** The rules that a rule's or group's name stands for. */
export function rulesOf(isa: Isa, name: string): Rule[] {
  const rule = isa.rules.get(name);
  if (rule) return [rule];
  return [...new Set(isa.groups.get(name)?.members.flatMap((member) => rulesOf(isa, member)))];
}

/** The parameter at the end of a path that starts among `rule`'s own. */
export function parameterAt(isa: Isa, rule: Rule, path: readonly string[]): Parameter {
  const parameter = rule.parameters.find(({ name }) => name === path[0]);
  if (parameter && path.length === 1) return parameter;
  if (parameter?.kind !== "operand") throw new Error(`${rule.name} has no ${path.join(".")}.`);
  return parameterAt(isa, rulesOf(isa, parameter.rule)[0], path.slice(1));
}
