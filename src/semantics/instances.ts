// Ops and modes as parameters, arguments and values.
import { variable } from "../ir/build.js";
import type { Argument, Expr, Location } from "../ir/expr.js";
import type { Parameter } from "../ir/isa.js";
import type { Span } from "../ir/span.js";
import { HERE } from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import { distinct, takes, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, convert, load } from "./expression.js";
import { checkType } from "./types.js";
import {
  bits,
  fit,
  place,
  POISON,
  type Bits,
  type ParameterInfo,
  type ParameterType,
  type Poison,
  type Signature,
  type Value,
} from "./values.js";

type Operand = Extract<Value, { kind: "operand" }>;

export const isLabel = (value: Value): value is Bits =>
  value.kind === "bits" && value.label === true;

export function checkParameters(
  { name, parameters }: Pick<ast.OpDeclaration, "name" | "parameters">,
  cx: Context,
): ParameterInfo[] {
  function typeOf(e: ast.TypeExpr): ParameterType {
    if (e.kind === "name" && e.name === "label" && cx.language === "pattern")
      return { kind: "label" };
    const named = e.kind === "name" ? cx.scope.find(e.name) : undefined;
    if (e.kind === "name" && named?.kind === "rule") {
      cx.report.recorder?.name({ text: e.name, span: e.span }, cx.scope);
      return named;
    }
    const type = checkType(e, cx);
    return type ? { kind: "type", type } : POISON;
  }
  return distinct(parameters, cx).map((p) => {
    const type = typeOf(p.type);
    const details = { value: type, whole: p.span, owner: name.text };
    const definition = cx.report.recorder?.declare(p.name, "parameter", details);
    return { name: p.name.text, type, span: p.span, definition };
  });
}

export function irParameter({ name, type }: ParameterInfo): Parameter {
  if (type.kind === "rule") return { name, kind: "operand", rule: type.signature.name };
  const { width, kind } = type.kind === "type" ? type.type : { width: 1, kind: "card" };
  return { name, kind: "immediate", width, signed: kind === "int" };
}

/** What the parameter at the end of `path` means inside its owner. */
export function parameterValue(type: ParameterType, path: readonly string[]): Value {
  if (type.kind === "type")
    return place({ kind: "param", width: type.type.width, path }, type.type);
  if (type.kind !== "rule") return POISON;
  return { kind: "operand", signature: type.signature, receiver: { kind: "operand", path } };
}

const closures = new WeakMap<Signature, ReadonlySet<Signature>>();

/** Whether every instance of `given` is one of `wanted`. */
export function accepts(wanted: Signature, given: Signature): boolean {
  let all = closures.get(wanted);
  if (!all) {
    const found = new Set([wanted]);
    for (const signature of found) for (const member of signature.members ?? []) found.add(member);
    closures.set(wanted, (all = found));
  }
  return all.has(given) || (given.members?.every((member) => accepts(wanted, member)) ?? false);
}

export function operandValue(
  { signature, receiver }: Operand,
  span: Span,
  cx: Context,
): Bits | Poison {
  const type = signature.value;
  if (type?.kind === "poison") return POISON;
  if (!type) {
    const found = `an instance of '${signature.name}', which has no value`;
    return cx.report.add(errors.wrongKind(span, { expected: "a number", found }));
  }
  if (cx.language === "pattern") {
    return cx.report.add(
      errors.misplaced(span, { what: "a mode's value", where: "while generating" }),
    );
  }
  const { width } = type;
  const expr: Expr & Location =
    receiver.kind === "operand"
      ? { kind: "param", width, path: receiver.path }
      : { kind: "mode", width, of: receiver.instance };
  return place(expr, type);
}

/** `a.i` */
export function operandMember(
  { signature, receiver }: Operand,
  name: ast.Name,
  cx: Context,
): Value | undefined {
  const parameter = signature.parameters.find((p) => p.name === name.text);
  if (parameter && receiver.kind === "operand")
    return parameterValue(parameter.type, [...receiver.path, name.text]);
  const given =
    parameter &&
    receiver.kind === "instance" &&
    receiver.instance.args[signature.parameters.indexOf(parameter)];
  if (given && given.kind === "value" && parameter.type.kind === "type")
    return bits(fit(bits(given.value), parameter.type.type.width), parameter.type.type);
  const what = `'.${name.text}'`;
  if (parameter)
    return cx.report.add(
      errors.misplaced(name.span, { what, where: "on an instance built in place" }),
    );
  if (signature.members?.some((member) => member.parameters.some((p) => p.name === name.text))) {
    return cx.report.add(errors.misplaced(name.span, { what, where: "on an or-rule" }));
  }
  if (!signature.attributes.has(name.text)) return undefined;
  return cx.report.add(
    errors.misplaced(name.span, { what: `the attribute ${what}`, where: "as a number" }),
  );
}

/** Whether the operand has the attribute; if not, says which alternative lacks it. */
export function requireAttribute(signature: Signature, name: ast.Name, cx: Context): boolean {
  if (signature.attributes.has(name.text)) return true;
  const lacking = signature.members?.find((member) => !member.attributes.has(name.text));
  if (lacking) return requireAttribute(lacking, name, cx);
  // An or-rule whose alternatives are all inactive or in error has no instances to lack anything.
  if (signature.members) return true;
  const owner = `the ${signature.kind} '${signature.name}'`;
  cx.report.add(
    errors.unknownMember(name.span, {
      owner,
      noun: "attribute",
      name: name.text,
      among: signature.attributes,
    }),
  );
  return false;
}

export const operandArgument = ({ receiver }: Operand): Argument =>
  receiver.kind === "operand"
    ? { kind: "operand", path: receiver.path }
    : { kind: "instance", instance: receiver.instance };

function checkArgument(
  e: ast.Expr,
  { name, type }: ParameterInfo,
  cx: Context,
): Argument | undefined {
  const given = check(e, cx);
  if (type.kind === "poison") return undefined;
  if (type.kind === "label") {
    return isLabel(given)
      ? { kind: "value", value: given.expr }
      : void wrongKind(given, "a label", e.span, cx);
  }
  if (type.kind === "rule") {
    if (given.kind === "operand" && accepts(type.signature, given.signature))
      return operandArgument(given);
    return void wrongKind(given, `an instance of '${type.signature.name}'`, e.span, cx);
  }
  const loaded = load(given, e.span, cx);
  const value = loaded && convert(loaded, type.type, `the parameter '${name}'`, e.span, cx);
  const location = loaded?.kind === "bits" && cx.language === "nml" ? loaded.location : undefined;
  if (value && location?.width === value.width) return { kind: "reference", location };
  return value && { kind: "value", value };
}

export function checkArguments(
  call: ast.ExprOf<"call">,
  parameters: readonly ParameterInfo[],
  cx: Context,
): Argument[] | undefined {
  if (!takes(call, cx, parameters.length)) return undefined;
  const args = parameters.map((parameter, i) => checkArgument(call.args[i], parameter, cx));
  return args.every((arg) => arg !== undefined) ? args : undefined;
}

/** A pattern gives a label mode only the label; the instruction's own address is implied. */
function labelArguments(
  call: ast.ExprOf<"call">,
  signature: Signature,
  cx: Context,
): Argument[] | undefined {
  const [to, from] = signature.parameters;
  const last = call.args[1];
  const spelt = from && call.args.length === 2 && last.kind === "name" && last.name === "here";
  if (spelt) cx.report.recorder?.skipped([last], cx);
  const given = spelt ? { ...call, args: [call.args[0]] } : call;
  const args = to && checkArguments(given, [{ ...to, type: { kind: "label" } }], cx);
  if (!from || args?.[0].kind !== "value") return args;
  return [...args, { kind: "value", value: variable(HERE, args[0].value.width) }];
}

export function checkInstance(
  call: ast.ExprOf<"call">,
  signature: Signature,
  cx: Context,
): Operand | Poison {
  if (signature.members)
    return wrongKind({ kind: "rule", signature }, "one op or mode", call.callee.span, cx);
  const args =
    signature.modifier === "label" && cx.language === "pattern"
      ? labelArguments(call, signature, cx)
      : checkArguments(call, signature.parameters, cx);
  if (!args) return POISON;
  return {
    kind: "operand",
    signature,
    receiver: { kind: "instance", instance: { rule: signature.name, args } },
  };
}

export const labelValue = (name: string, width: number): Bits => ({
  ...bits(variable(name, width)),
  label: true,
});
