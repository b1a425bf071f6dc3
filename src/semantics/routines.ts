// Functions and segments, which are inlined wherever they are called.
import { any, constant, slice, within } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type { Range } from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import { hasErrors } from "../syntax/diagnostic.js";
import { Body } from "./body.js";
import { checkAddressType } from "./buffers.js";
import { distinct, inner, takes, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkBits, checkConstant, load } from "./expression.js";
import { MAX_STATEMENTS } from "./limits.js";
import { assign, checkStatements, type BodyContext } from "./statements.js";
import { checkAddress, needsBody } from "./traffic.js";
import { checkType } from "./types.js";
import {
  bits,
  BOOL,
  POISON,
  type Bits,
  type Callable,
  type Numeric,
  type Poison,
  type Type,
  type Value,
} from "./values.js";

export interface Variable {
  readonly name: ast.Name;
  readonly type?: Type;
}

export const variablesIn = (given: readonly ast.Parameter[], cx: Context): Variable[] =>
  given.map(({ name, type }) => ({ name, type: checkType(type, cx) }));

/** A new local at its type's defaults. */
export function fresh({ name, type }: Variable, body: Body): Bits | Poison {
  if (!type) return POISON;
  const local = body.local(name.text, type);
  if (type.initial) body.assign(local.expr, constant(type.initial, type.width), name.span);
  return local;
}

/** The blocks among `attributes`, which may have only the given names. */
export function blocksOf(
  attributes: readonly ast.Attribute[],
  allowed: readonly string[],
  owner: string,
  cx: Context,
): Map<string, ast.Block> {
  const blocks = new Map<string, ast.Block>();
  for (const { name, value, span } of distinct(attributes, cx)) {
    cx.report.recorder?.declare(name, "attribute", { whole: span, fixed: true });
    if (!allowed.includes(name.text)) {
      cx.report.add(
        errors.unknownMember(name.span, {
          owner,
          noun: "attribute",
          name: name.text,
          among: allowed,
        }),
      );
    } else if (value.kind === "block") blocks.set(name.text, value);
    else if (value.kind !== "error") {
      cx.report.add(
        errors.wrongKind(value.span, { expected: "statements in braces", found: "an expression" }),
      );
    }
  }
  return blocks;
}

interface Routine {
  readonly name: string;
  readonly parameters: readonly Variable[];
  /** A segment's result has a name to assign; a function's is given by `return`. */
  readonly result?: Variable & { readonly named: boolean };
  readonly variables: readonly Variable[];
  readonly statements: readonly ast.Statement[];
  /** Where it was declared. */
  readonly home: Context;
  /** If checking it alone found errors, which inlining would only repeat or make endless. */
  faulty?: boolean;
}

function lower(
  routine: Routine,
  args: readonly Value[],
  result: Value | undefined,
  span: Span,
  body: Body,
): void {
  const label = body.unique(routine.name);
  const named = routine.result?.named ? routine.result.name : undefined;
  const cx = {
    ...inner(routine.home),
    body,
    returns: { label, result: named ? undefined : result },
  };
  routine.parameters.forEach(({ name }, i) =>
    cx.scope.declare(name, args[i], cx.report, "parameter"),
  );
  if (named && result) cx.scope.declare(named, result, cx.report, "parameter");
  const locals = routine.variables.map((variable) => fresh(variable, body));
  routine.variables.forEach(({ name }, i) =>
    cx.scope.declare(name, locals[i], cx.report, "variable"),
  );
  body.block(label, span, () => checkStatements(routine.statements, cx));
  for (const local of locals)
    if (local.kind === "bits" && local.location) body.forget(local.location);
}

/** Checks the statements once by themselves, so that a routine that is never called is checked too. */
function checkAlone(routine: Routine, span: Span): void {
  const body = new Body({ next: 0 }, false);
  const args = routine.parameters.map(({ name, type }) =>
    type ? body.local(name.text, type) : POISON,
  );
  const { diagnostics } = routine.home.report;
  const before = diagnostics.length;
  lower(routine, args, routine.result && fresh(routine.result, body), span, body);
  routine.faulty = hasErrors(diagnostics.slice(before));
}

/** A location of the parameter's width goes by reference; anything else is copied. */
function bind(parameter: Variable, value: Numeric | undefined, span: Span, cx: BodyContext): Value {
  const { type } = parameter;
  if (!type) return POISON;
  if (value?.kind === "bits" && value.location && !value.commit && value.type.width === type.width)
    return { ...value, type };
  const copy = fresh(parameter, cx.body);
  assign(copy, value, span, span, cx);
  return copy;
}

function inline(
  routine: Routine,
  args: readonly Value[],
  span: Span,
  cx: BodyContext,
): Bits | Poison | undefined {
  const { body } = cx;
  const result = routine.result && fresh(routine.result, body);
  if (body.inline && !routine.faulty && ++body.work <= MAX_STATEMENTS) {
    lower(routine, args, result, span, body);
  } else {
    for (const arg of args) if (arg.kind === "bits" && arg.location) body.forget(arg.location);
  }
  if (result?.kind !== "bits" || !result.location) return result;
  body.forget(result.location);
  return { ...result, location: undefined };
}

export function checkFunction(d: ast.FunctionDeclaration, home: Context): Callable {
  const name = d.name.text;
  const routine: Routine = {
    name,
    parameters: variablesIn(d.parameters, home),
    result: d.result && { name: d.name, type: checkType(d.result, home), named: false },
    variables: variablesIn(d.variables, home),
    statements: d.body.statements,
    home,
  };
  checkAlone(routine, d.span);
  function apply(call: ast.ExprOf<"call">, outer: Context): Value {
    if (!outer.body) return needsBody(call, outer);
    const cx = { ...outer, body: outer.body };
    if (!takes(call, cx, routine.parameters.length)) return POISON;
    const args = call.args.map((arg, i) =>
      bind(routine.parameters[i], load(check(arg, cx), arg.span, cx), arg.span, cx),
    );
    return inline(routine, args, call.span, cx) ?? { kind: "nothing" };
  }
  return { kind: "function", name, apply };
}

const hitIn = (value: Expr, ranges: readonly Range[]): Bits =>
  bits(any(ranges.map(({ first, last }) => within(value, first, last))), BOOL);

/** Both ends of a range, in order and no greater than `most`. */
export function checkRange(
  { from, to }: ast.Range,
  most: bigint | undefined,
  cx: Context,
): Range | undefined {
  const first = checkConstant(
    from,
    to === from ? "this number" : "the start of a range",
    cx,
    0n,
    most,
  );
  const last = to === from ? first : checkConstant(to, "the end of a range", cx, first ?? 0n, most);
  return first === undefined || last === undefined ? undefined : { first, last };
}

export function checkSegment(d: ast.SegmentDeclaration, home: Context): Value {
  const name = d.name.text;
  const address = checkAddressType(d.parameter.type, home);
  const range = checkRange(d.range, undefined, home);
  home.report.derive(name, d.range.from.span, d.range.to.span);
  const routine: Routine = {
    name,
    parameters: [{ name: d.parameter.name, type: address }],
    result: d.result && { ...variablesIn([d.result], home)[0], named: true },
    variables: variablesIn(d.variables, home),
    statements: blocksOf(d.attributes, ["read"], "a segment", home).get("read")?.statements ?? [],
    home,
  };
  checkAlone(routine, d.span);
  if (!address || !range) return POISON;

  const apply: Callable["apply"] = (call, cx) => {
    const whole = takes(call, cx, 1) && checkAddress(call.args[0], address, cx);
    if (!whole) return POISON;
    const { lo, width } = address.address.value;
    const read = (): Bits | Poison => {
      const { body } = cx;
      if (!body) return needsBody(call, cx);
      const given = {
        ...bits(whole, address),
        ...(whole.kind === "var" && body.locals.has(whole.name) && { location: whole }),
      };
      const arg = bind(routine.parameters[0], given, call.span, { ...cx, body });
      const owner = `reading the segment '${name}'`;
      return (
        inline(routine, [arg], call.span, { ...cx, body }) ??
        cx.report.add(errors.missing(call.span, { owner, what: "a result, such as '= (pa: PA)'" }))
      );
    };
    const members = { hit: () => hitIn(slice(whole, lo, width), [range]) };
    return { kind: "access", type: routine.result?.type, members, load: read };
  };
  return { kind: "segment", name, apply };
}

/** `UNCACHED` or `UNMAPPED`: the platform's ranges, for an address of any type. */
export function rangesSegment(name: string, ranges: readonly Range[]): Callable {
  const apply: Callable["apply"] = (call, cx) => {
    const address = takes(call, cx, 1) && checkBits(call.args[0], cx);
    if (!address) return POISON;
    const load = (): Poison =>
      cx.report.add(errors.misplaced(call.span, { what: `'${name}'`, where: "without '.hit'" }));
    return { kind: "access", members: { hit: () => hitIn(address.expr, ranges) }, load };
  };
  return { kind: "segment", name, apply };
}
