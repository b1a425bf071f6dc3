// The statements of nML and the MMU language.
import { FALSE, variable } from "../ir/build.js";
import { FEATURE_NAMES, isFeatureName, type FeatureName } from "../ir/features.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { join } from "../syntax/spans.js";
import type { Body } from "./body.js";
import { takes, unknownName, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkCondition, checkString, convert, holding, load } from "./expression.js";
import { numericPart } from "./fields.js";
import { requireAttribute } from "./instances.js";
import { checkFormat } from "./text.js";
import { describe, fit, widthOf, type Numeric, type Value } from "./values.js";

export type BodyContext = Context & { readonly body: Body };

const MOST_NESTED_BRANCHES = 64;

const COMMANDS = ["exception", "mark", "trace", "assert", "unpredicted", "undefined"];

export const unwrapped = (e: ast.Expr): ast.Expr => (e.kind === "paren" ? unwrapped(e.of) : e);

/** Writes `value`, which was read from `from`, to the target written at `to`. */
export function assign(
  target: Value,
  value: Numeric | undefined,
  to: Span,
  from: Span,
  cx: BodyContext,
): void {
  const what = `'${cx.report.quote(to)}'`;
  if (target.kind === "access" && target.type && target.store) {
    const entry = value && convert(value, target.type, what, from, cx);
    if (entry) target.store(entry);
    return;
  }
  const readable = ["array", "operand", "bits"].includes(target.kind);
  let place = readable ? load(target, to, cx) : target;
  if (!place || place.kind === "poison") return;
  if (place.kind !== "bits" || !place.location) {
    cx.report.add(
      errors.notAssignable(to, place.kind === "bits" ? "only a value" : describe(place)),
    );
    return;
  }
  if (!value) return;
  if (value.kind !== "bits" || widthOf(value) !== place.type.width) place = numericPart(place);
  const expr = place.flexible
    ? fit(value, place.type.width)
    : convert(value, place.type, what, from, cx);
  if (!expr || !place.location) return;
  cx.body.assign(place.location, expr, join(to, from));
  place.commit?.();
}

/** One `if` or `elif`, with `after` to end its two arms. Gives the test's value, if that is fixed. */
function branchOf(
  { test: written, then }: ast.Branch<readonly ast.Statement[]>,
  cx: BodyContext,
  after: { readonly then?: () => void; readonly rest?: () => void },
): bigint | undefined {
  const test = checkCondition(written, cx) ?? variable("$unknown", 1);
  const fixed = test.kind === "const" ? test.value : undefined;
  const { span } = unwrapped(written);
  const taken = (): void => {
    checkStatements(then, cx);
    after.then?.();
  };
  const source = cx.report.quote(span);
  const arms = cx.body.branch(
    test,
    source,
    span,
    () => cx.report.arm(fixed === 0n, taken),
    () => cx.report.arm(fixed === 1n, () => after.rest?.()),
  );
  if (fixed !== undefined && cx.body.inline) {
    const [live, dead] = fixed ? arms : arms.toReversed();
    cx.report.latitude.folds.push({ span, source, holds: fixed === 1n, live, dead });
  }
  return fixed;
}

function nestedChain(s: ast.StatementOf<"if">, from: number, cx: BodyContext): void {
  if (from === s.branches.length) checkStatements(s.otherwise ?? [], cx);
  else branchOf(s.branches[from], cx, { rest: () => nestedChain(s, from + 1, cx) });
}

/** A row of `if`s that each leave one block, so that no later pass has to recurse along the chain. */
function flatChain({ branches, otherwise, span }: ast.StatementOf<"if">, cx: BodyContext): void {
  const { body, report } = cx;
  const label = body.unique("chain");
  const then = (): void => body.emit({ kind: "exit", label, span });
  let settled = false;
  const next = (lower: () => void): void =>
    settled ? void body.branch(FALSE, "", span, () => report.arm(true, lower)) : lower();
  body.block(label, span, () => {
    for (const branch of branches) {
      next(() => (settled = branchOf(branch, cx, { then }) === 1n || settled));
    }
    next(() => checkStatements(otherwise ?? [], cx));
  });
}

function command(call: ast.ExprOf<"call">, cx: BodyContext): void {
  const { span, args } = call;
  const kind = call.callee.text;
  cx.report.recorder?.builtIn(call.callee);
  if (kind === "exception" || kind === "mark") {
    const name = takes(call, cx, 1, kind === "mark" ? 2 : 1) ? checkString(args[0], cx) : undefined;
    const tag = name !== undefined && args[1] ? checkFeature(args[1], cx) : {};
    if (name !== undefined) cx.report.recorder?.situation(name, args[0]);
    if (name !== undefined && !isOneLine(name)) cx.report.add(errors.lineBreak(args[0].span));
    else if (name !== undefined) cx.body.emit({ kind, name, ...tag, span });
  } else if (kind === "trace") {
    cx.body.emit({ kind, text: checkFormat(call, kind, cx), span });
  } else if (kind === "assert") {
    if (!takes(call, cx, 1, 2)) return;
    const test = checkCondition(args[0], cx) ?? FALSE;
    const message = args[1] ? checkString(args[1], cx) : cx.report.quote(args[0].span);
    cx.body.emit({ kind, test, message: message ?? "", span });
  } else if (takes(call, cx, 0)) {
    cx.body.emit({ kind: "abort", message: `The behaviour here is ${kind}.`, span });
  }
}

function checkFeature(e: ast.Expr, cx: BodyContext): { feature?: FeatureName } {
  const feature = checkString(e, cx);
  if (feature === undefined) return {};
  if (isFeatureName(feature)) return { feature };
  cx.report.add(errors.unknownFeature(e.span, { known: FEATURE_NAMES.join(", ") }));
  return {};
}

export const isOneLine = (text: string): boolean => !/[^\P{Cc}\t]|[\p{Zl}\p{Zp}]/u.test(text);

/** `x.action;` or, for the owner's own attribute, `action;`. */
export function runAttribute(e: ast.Expr, cx: BodyContext): void {
  const { span } = e;
  if (e.kind === "name" && cx.owner?.procedures.has(e.name)) {
    cx.owner.calls.add(e.name);
    cx.report.recorder?.refer({ text: e.name, span }, "attribute", cx.owner.name);
    cx.body.emit({ kind: "call", of: { kind: "operand", path: [] }, attribute: e.name, span });
  } else if (e.kind === "member" && cx.language === "nml") {
    const of = check(e.of, cx);
    const attribute = e.name.text;
    cx.report.recorder?.member(of, e.name);
    if (of.kind !== "operand") wrongKind(of, "an op or a mode", e.of.span, cx);
    else if (attribute === "syntax" || attribute === "image") {
      cx.report.add(
        errors.misplaced(e.name.span, { what: `'${attribute}'`, where: "as a statement" }),
      );
    } else if (requireAttribute(of.signature, e.name, cx)) {
      cx.body.emit({ kind: "call", of: of.receiver, attribute, span });
    }
  } else if (e.kind === "name" && !cx.scope.find(e.name)) {
    unknownName(e.name, span, cx, [...COMMANDS, ...(cx.owner?.procedures ?? [])]);
  } else {
    wrongKind(check(e, cx), "a statement", span, cx);
  }
}

function perform({ expr: e }: ast.StatementOf<"do">, cx: BodyContext): void {
  const { span } = e;
  if (e.kind === "name" && (e.name === "unpredicted" || e.name === "undefined")) {
    return command({ kind: "call", callee: { text: e.name, span }, args: [], span }, cx);
  }
  if (e.kind !== "call") return runAttribute(e, cx);
  const callee = cx.scope.find(e.callee.text);
  if (callee?.kind === "function") {
    cx.report.recorder?.name(e.callee, cx.scope);
    callee.apply(e, cx);
  } else if (COMMANDS.includes(e.callee.text)) command(e, cx);
  else if (!callee) unknownName(e.callee.text, e.callee.span, cx, COMMANDS);
  else {
    const value = check(e, cx);
    if (value.kind === "access") value.load();
    else
      wrongKind(
        value,
        cx.language === "nml" ? "a statement (add '.action')" : "a statement",
        span,
        cx,
      );
  }
}

function leave({ value, span }: ast.StatementOf<"return">, cx: BodyContext): void {
  if (!cx.returns)
    return void cx.report.add(errors.misplaced(span, { what: "'return'", where: "here" }));
  const { label, result } = cx.returns;
  if (value && result) {
    assign(result, load(check(value, cx), value.span, cx), span, value.span, cx);
  } else if (value) {
    cx.report.add(
      errors.misplaced(value.span, { what: "a value", where: "where no result type is declared" }),
    );
  } else if (result) {
    cx.report.add(errors.missing(span, { owner: "this 'return'", what: "a value" }));
  }
  cx.body.emit({ kind: "exit", label, span });
}

export function checkStatements(statements: readonly ast.Statement[], cx: BodyContext): void {
  for (const s of statements) {
    if (s.kind === "assign") {
      const value = load(check(s.value, cx), s.value.span, cx);
      const held = holding(value, s.value.span, cx);
      assign(check(s.to, cx), held(), s.to.span, s.value.span, cx);
    } else if (s.kind === "if") {
      if (s.branches.length > MOST_NESTED_BRANCHES) flatChain(s, cx);
      else nestedChain(s, 0, cx);
    } else if (s.kind === "do") perform(s, cx);
    else if (s.kind === "return") leave(s, cx);
    else if (s.kind !== "error") {
      cx.report.add(errors.misplaced(s.span, { what: `'${s.kind}'`, where: "outside a pattern" }));
    }
  }
}
