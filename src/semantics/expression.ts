// The one checker of expressions, for all the languages.
import { constant, differ, FALSE, ite, not, TRUE } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { BUILT_INS } from "./built-ins.js";
import { hasFewBranches, unknownName, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { checkField, fieldOf, joined, numericPart, position, withinWidth } from "./fields.js";
import { checkInstance, operandMember, operandValue } from "./instances.js";
import {
  adapts,
  binaryValue,
  bounded,
  commonType,
  isShift,
  signValue,
  truth,
} from "./operators.js";
import { POLICY_NAMES } from "./policies.js";
import { checkElement, elementOf } from "./storage.js";
import {
  bits,
  BOOL,
  describe,
  fit,
  isTypedConstant,
  number,
  POISON,
  widthOf,
  type Bits,
  type Numeric,
  type Poison,
  type Type,
  type Value,
} from "./values.js";

/** Reads whatever can be read: a scalar, a mode, a buffer's entry. An address stays whole. */
export function load(value: Value, span: Span, cx: Context): Numeric | undefined {
  let loaded: Value = value;
  if (value.kind === "array") loaded = elementOf(value, number(0), span, span, cx);
  else if (value.kind === "operand") loaded = operandValue(value, span, cx);
  else if (value.kind === "access") loaded = value.load();
  if (loaded.kind === "bits" || loaded.kind === "number" || loaded.kind === "choice") return loaded;
  wrongKind(loaded, "a number", span, cx);
  return undefined;
}

function numeric(value: Value, span: Span, cx: Context): Numeric | undefined {
  const loaded = load(value, span, cx);
  return loaded?.kind === "bits" ? numericPart(loaded) : loaded;
}

export const checkNumeric = (e: ast.Expr, cx: Context): Numeric | undefined =>
  numeric(check(e, cx), e.span, cx);

export function checkInteger(e: ast.Expr, cx: Context): Numeric | undefined {
  const value = checkNumeric(e, cx);
  if (value?.kind !== "bits" || value.type.kind !== "float") return value;
  wrongKind(value, "an integer", e.span, cx);
  return undefined;
}

export function checkBits(e: ast.Expr, cx: Context): Bits | undefined {
  const value = checkNumeric(e, cx);
  return !value || value.kind === "bits" ? value : cx.report.fail(errors.untyped(e.span));
}

/** A constant from `least` to `most`; `what` names it in messages. */
export function checkConstant(
  e: ast.Expr,
  what: string,
  cx: Context,
  least?: bigint,
  most?: bigint,
): bigint | undefined {
  const value = checkInteger(e, cx);
  return value && constantOf(value, what, e.span, cx, least, most);
}

export function constantOf(
  given: Numeric,
  what: string,
  span: Span,
  cx: Context,
  least?: bigint,
  most?: bigint,
): bigint | undefined {
  const source = given.kind === "bits" ? given.expr : given;
  if (!("value" in source)) return cx.report.fail(errors.notConstant(span, what));
  const { value } = source;
  if (value >= (least ?? value) && value <= (most ?? value)) return value;
  const range = most === undefined ? `${least} or more` : `from ${least} to ${most}`;
  return cx.report.fail(errors.outOfRange(span, { what, value, range }));
}

export function checkString(e: ast.Expr, cx: Context): string | undefined {
  const value = check(e, cx);
  if (value.kind === "string") return value.text;
  wrongKind(value, "a string", e.span, cx);
  return undefined;
}

/** `strict` refuses an integer, as `&&` does and as the MMU language does everywhere. */
export function checkCondition(
  e: ast.Expr,
  cx: Context,
  strict = cx.language === "mmu",
): Expr | undefined {
  const value = checkInteger(e, cx);
  if (!value) return undefined;
  if (value.kind === "bits" && value.type.kind === "bool") return value.expr;
  if (value.kind === "bits" && strict) {
    wrongKind(value, "a condition (compare it with 0)", e.span, cx);
    return undefined;
  }
  return differ(fit(value, widthOf(value)), constant(0, widthOf(value)));
}

/** The bits that an assignment of `given` puts in `what`, which has the type `to`. */
export function convert(
  given: Numeric,
  to: Type,
  what: string,
  span: Span,
  cx: Context,
): Expr | undefined {
  const value = given.kind === "bits" && given.type.width !== to.width ? numericPart(given) : given;
  const widths = { found: widthOf(value), expected: to.width };
  if (cx.language === "mmu") {
    if (
      adapts(value) ? value.kind !== "bits" && widths.found > to.width : widths.found !== to.width
    ) {
      cx.report.add(errors.resized(span, widths));
    }
  } else if (widths.found !== to.width && !adapts(value) && !isTypedConstant(value)) {
    return cx.report.fail(errors.widthMismatch(span, { ...widths, what }));
  }
  return fit(value, to.width);
}

/** Checks two arms, of which `test` picks one, and gives the test to pick between their values. */
function arms<T>(
  test: Expr | undefined,
  span: Span,
  cx: Context,
  first: () => T,
  second: () => T,
): [Expr | undefined, T, T] {
  const results: T[] = [];
  const [then, otherwise] = [first, second].map((arm, i) => () => {
    results[i] = cx.report.arm(test?.kind === "const" && test.value === BigInt(i), arm);
  });
  let chosen = test;
  if (test && cx.body && cx.language === "mmu")
    chosen = cx.body.choose(test, span, then, otherwise);
  else [then, otherwise].forEach((arm) => arm());
  return [chosen, results[0], results[1]];
}

function logical(e: ast.ExprOf<"binary">, cx: Context): Value {
  const left = checkCondition(e.left, cx, true);
  const right = (): Expr | undefined => checkCondition(e.right, cx, true);
  const [first, second] = e.operator === "&&" ? [right, () => FALSE] : [() => TRUE, right];
  const [test, then, otherwise] = arms(left, e.span, cx, first, second);
  const live = test?.kind === "const" ? (test.value ? then : otherwise) : undefined;
  if (live) return bits(live, BOOL);
  return test && then && otherwise ? bits(ite(test, then, otherwise), BOOL) : POISON;
}

const isWord = (value: Value): boolean =>
  ["string", "policy", "buffer", "type"].includes(value.kind);

function conditional(e: ast.ExprOf<"if">, from: number, cx: Context): Value {
  const arm = (of: ast.Expr): Value => {
    const value = check(of, cx);
    return isWord(value) ? value : (load(value, of.span, cx) ?? POISON);
  };
  if (from === e.branches.length) return arm(e.otherwise);
  if (!hasFewBranches(e.branches, cx)) return POISON;
  const branch = e.branches[from];
  const [test, then, otherwise] = arms(
    checkCondition(branch.test, cx),
    branch.span,
    cx,
    () => arm(branch.then),
    () => conditional(e, from + 1, cx),
  );
  if (!test) return POISON;
  if (test.kind !== "const") {
    if (isWord(then) || isWord(otherwise)) {
      const what = `a condition that picks ${describe(isWord(then) ? then : otherwise)}`;
      return cx.report.add(errors.notConstant(branch.test.span, what));
    }
    return either(test, then, otherwise, e.span, cx) ?? POISON;
  }
  const live = test.value ? then : otherwise;
  if (isWord(live)) return live;
  const unified =
    !isWord(then) &&
    !isWord(otherwise) &&
    cx.report.arm(true, () => either(test, then, otherwise, e.span, cx));
  return unified || (live.kind === "bits" ? { ...live, location: undefined } : live);
}

function either(
  test: Expr,
  first: Value,
  second: Value,
  span: Span,
  cx: Context,
): Numeric | undefined {
  let [then, otherwise] = [load(first, span, cx), load(second, span, cx)];
  if (!then || !otherwise) return undefined;
  if (then.kind !== "bits" && otherwise.kind !== "bits") {
    if (test.kind === "const") return test.value ? then : otherwise;
    return { kind: "choice", test, then, otherwise };
  }
  const alike = then.kind === "bits" && otherwise.kind === "bits" && then.type === otherwise.type;
  let type = alike ? (then as Bits).type : undefined;
  if (!type) {
    [then, otherwise] = [then, otherwise].map((v) => (v.kind === "bits" ? numericPart(v) : v));
    type = commonType(then, otherwise, span, cx);
  }
  if (!type) return undefined;
  const expr = ite(test, fit(then, type.width), fit(otherwise, type.width));
  return { ...bits(expr, type), flexible: type !== BOOL && adapts(then) && adapts(otherwise) };
}

/** Gives `value` as it is now, after more has been checked: `f` may change the `x` of `x + f(x)`. */
export function holding<T extends Numeric>(
  value: T | undefined,
  span: Span,
  cx: Context,
): () => T | undefined {
  const held = cx.language === "mmu" ? cx.body?.hold(span) : undefined;
  return () => (value && held ? held(value) : value);
}

function binaryExpression(e: ast.ExprOf<"binary">, cx: Context): Value {
  const { operator } = e;
  if (operator === "&&" || operator === "||") return logical(e, cx);
  const first = check(e.left, cx);
  if (first.kind === "policy" || first.kind === "string") {
    const second = check(e.right, cx);
    if (second.kind !== first.kind) return wrongKind(second, describe(first), e.right.span, cx);
    if (operator === "|" && first.kind === "policy" && second.kind === "policy") {
      return { kind: "policy", names: [...new Set([...first.names, ...second.names])] };
    }
    if (operator !== "==" && operator !== "!=") {
      return cx.report.add(errors.operator(e.span, { operator, operand: describe(first) }));
    }
    return truth((JSON.stringify(first) === JSON.stringify(second)) === (operator === "=="));
  }
  const left = numeric(first, e.left.span, cx);
  const held = holding(left, e.left.span, cx);
  const second = check(
    e.right,
    isShift(operator) ? { ...cx, position: cx.language === "mmu" } : cx,
  );
  if (!left && isWord(second)) return POISON;
  const right = numeric(second, e.right.span, cx);
  return left && right ? binaryValue({ ...e, operator }, held()!, right, cx) : POISON;
}

export function memberOf(of: Value, name: ast.Name, span: Span, cx: Context): Value {
  const { text } = name;
  cx.report.recorder?.member(of, name);
  const others: string[] = [];
  if (of.kind === "operand") {
    const member = operandMember(of, name, cx);
    if (member) return member;
    others.push(...of.signature.parameters.map((p) => p.name));
  } else if (of.kind === "access") {
    if (Object.hasOwn(of.members, text)) return of.members[text]();
    others.push(...Object.keys(of.members));
  } else if (of.kind === "buffer" && of.entry) {
    if (text === "entry") return { kind: "type", type: of.entry };
    others.push("entry");
  } else if (of.kind === "type") {
    if (text === "width") return number(of.type.address?.value.width ?? of.type.width);
    others.push("width");
  }
  const type = of.kind === "operand" ? of.signature.value : "type" in of ? of.type : undefined;
  if (of.kind === "poison" || type?.kind === "poison") return POISON;
  const members = of.kind === "type" ? undefined : type?.members;
  const member = members?.get(text);
  if (member) {
    const whole = load(of, span, cx);
    return whole?.kind === "bits" ? fieldOf(whole, position(member.lo), member.type) : POISON;
  }
  const among = [...others, ...(members?.keys() ?? [])];
  const noun = of.kind === "operand" ? "parameter" : "field";
  const owner = `'${cx.report.quote(span)}'`;
  return cx.report.add(errors.unknownMember(name.span, { owner, noun, name: text, among }));
}

function call(e: ast.ExprOf<"call">, outer: Context): Value {
  const cx = outer.position ? { ...outer, position: false } : outer;
  const { text, span } = e.callee;
  const callee = cx.scope.find(text);
  if (callee?.kind === "rule" || (callee && "apply" in callee) || !BUILT_INS.has(text))
    cx.report.recorder?.name(e.callee, cx.scope);
  else cx.report.recorder?.builtIn(e.callee);
  if (callee?.kind === "rule") return checkInstance(e, callee.signature, cx);
  if (callee && "apply" in callee) return callee.apply(e, cx);
  const builtIns = cx.language === "mmu" ? undefined : BUILT_INS;
  const builtIn = builtIns?.get(text);
  if (builtIn) return builtIn(e, cx);
  cx.report.recorder?.skipped(e.args, cx);
  if (callee) return wrongKind(callee, "something that takes arguments", span, cx);
  if (text === "format" || BUILT_INS.has(text)) {
    const where = text === "format" ? "outside 'syntax' and 'image'" : "in the MMU language";
    return cx.report.add(errors.misplaced(span, { what: `'${text}'`, where }));
  }
  return unknownName(text, span, cx, builtIns?.keys());
}

function concatenation(
  parts: readonly (Bits | undefined)[],
  span: Span,
  cx: Context,
): Bits | Poison {
  if (!parts.every((part) => part !== undefined)) return POISON;
  const width = parts.reduce((sum, part) => sum + part.type.width, 0);
  return withinWidth(width, span, cx) ? joined(parts) : POISON;
}

export function check(e: ast.Expr, cx: Context): Value {
  switch (e.kind) {
    case "number":
      return bounded(e.value, e.span, cx);
    case "string":
      return { kind: "string", text: e.value };
    case "name": {
      const value = cx.scope.find(e.name);
      cx.report.recorder?.name({ text: e.name, span: e.span }, cx.scope);
      if (value) return value;
      if (!POLICY_NAMES.includes(e.name)) return unknownName(e.name, e.span, cx, POLICY_NAMES);
      const policy: Value = { kind: "policy", names: [e.name] };
      cx.report.recorder?.builtIn({ text: e.name, span: e.span }, policy);
      return policy;
    }
    case "paren":
      return check(e.of, cx);
    case "unary": {
      if (e.operator === "!") {
        const test = checkCondition(e.of, cx, true);
        return test ? bits(not(test), BOOL) : POISON;
      }
      const of = checkNumeric(e.of, cx);
      return of ? signValue(e.operator, of, e.span, cx) : POISON;
    }
    case "binary":
      return binaryExpression(e, cx);
    case "concat": {
      const parts = e.parts.map((part) => holding(checkBits(part, cx), part.span, cx));
      return concatenation(
        parts
          .reverse()
          .map((held) => held())
          .reverse(),
        e.span,
        cx,
      );
    }
    case "repeat": {
      const times = checkConstant(e.count, "a repeat count", cx, 1n);
      const of = checkBits(e.of, cx);
      if (!of || !times || !withinWidth(times * BigInt(of.type.width), e.span, cx)) return POISON;
      return joined(new Array<Bits>(Number(times)).fill(of));
    }
    case "field":
      return checkField(e, cx);
    case "index":
      return checkElement(e, cx);
    case "elements":
      return cx.report.add(
        errors.misplaced(e.span, { what: "a range of elements", where: "outside an alias" }),
      );
    case "member":
      return memberOf(check(e.of, cx), e.name, e.of.span, cx);
    case "call":
      return call(e, cx);
    case "if":
      return conditional(e, 0, cx);
    case "error":
      return POISON;
  }
}
