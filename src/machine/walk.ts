// Traversals of the IR that the code generator and the decoder share.
import * as build from "../ir/build.js";
import type { Expr, Location } from "../ir/expr.js";
import type { Isa, Parameter, Rule } from "../ir/isa.js";
import { operandsOf, withOperands } from "../ir/terms.js";

export const contains = (e: Expr, wanted: (part: Expr) => boolean): boolean =>
  wanted(e) || operandsOf(e).some((child) => contains(child, wanted));

/** Replaces the outermost parts for which `replace` has an answer, and folds what it can. */
export function rewrite(e: Expr, replace: (part: Expr) => Expr | undefined): Expr {
  return (
    replace(e) ??
    withOperands(
      e,
      operandsOf(e).map((operand) => rewrite(operand, replace)),
    )
  );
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
