// The body of a code pattern.
import { variable } from "../ir/build.js";
import type { Expr, InstanceExpr } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import { HERE, NAMES_LABEL, type Pattern, type PatternStatement } from "../ir/target.js";
import { variablesOf } from "../ir/terms.js";
import type * as ast from "../syntax/ast.js";
import { hasFewBranches, inner, takes, unknownName, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, checkBits, checkCondition, checkConstant, checkString } from "./expression.js";
import {
  accepts,
  checkArguments,
  irParameter,
  labelValue,
  operandArgument,
  parameterValue,
} from "./instances.js";
import { MAX_PADDING } from "./limits.js";
import type { Kind } from "./recorder.js";
import { checkNamed } from "./settings.js";
import { isOneLine } from "./statements.js";
import { bits, card, fit, isPowerOfTwo, POISON, type ParameterInfo, type Value } from "./values.js";

export interface PatternHead {
  readonly declaration: ast.CodePatternDeclaration;
  readonly parameters: readonly ParameterInfo[];
  /** The patterns that it expands; filled in when its body is checked. */
  readonly expands: Set<string>;
}

/** What every pattern can see. */
export interface Surroundings {
  readonly heads: ReadonlyMap<string, PatternHead>;
  /** The names of the files. */
  readonly top: Context;
  /** Those, and the global labels. */
  readonly labelled: Context;
  readonly labelWidth: number;
  /** For each op that can be an instruction, the ops around it, innermost first. */
  wrappersOf(op: string): readonly string[] | undefined;
}

type Call = ast.ExprOf<"call">;
type Label = ast.StatementOf<"label">;

const COMMANDS = ["check", "comment", "align", "origin", "data", "text"];
const COUNTER = card(32);

/** Arms of one `if` may each have a label of the same name, which then counts once. */
export function labelsIn(statements: readonly ast.Statement[]): Label[] {
  return statements.flatMap((s): Label[] => {
    if (s.kind === "label") return [s];
    if (s.kind === "for") return labelsIn(s.body);
    if (s.kind !== "if") return [];
    const earlier = new Set<string>();
    return [...s.branches.map((branch) => branch.then), s.otherwise ?? []].flatMap((arm) => {
      const labels = labelsIn(arm).filter(
        (label) => !earlier.has(`${label.global} ${label.name.text}`),
      );
      for (const label of labels) earlier.add(`${label.global} ${label.name.text}`);
      return labels;
    });
  });
}

class PatternChecker {
  private readonly later: Set<string>;
  private loops = 0;

  constructor(
    private readonly head: PatternHead,
    private readonly around: Surroundings,
    labels: readonly Label[],
  ) {
    this.later = new Set([NAMES_LABEL, ...labels.map((label) => label.name.text)]);
  }

  /** A pattern's names are all variables of the IR, so one may hide only a name of the files. */
  declare(name: ast.Name, value: Value, kind: Kind, cx: Context): void {
    const definition = cx.report.recorder?.declare(name, kind, { value });
    const hides = cx.scope.find(name.text) !== this.around.top.scope.find(name.text);
    if (hides) cx.report.add(errors.duplicate(name.span, `'${name.text}'`));
    else cx.scope.set(name.text, value, definition);
  }

  private requireEarlier(value: Expr, span: Span, cx: Context): void {
    const label = [...variablesOf(value)].find((name) => this.later.has(name));
    if (label) cx.report.add(errors.laterLabel(span, label));
  }

  private expand(call: Call, { parameters }: PatternHead, cx: Context): PatternStatement[] {
    this.head.expands.add(call.callee.text);
    cx.report.recorder?.refer(call.callee, "pattern");
    const args = checkArguments(call, parameters, cx);
    args?.forEach((arg, i) => {
      if (arg.kind === "value" && parameters[i].type.kind === "type")
        this.requireEarlier(arg.value, call.args[i].span, cx);
    });
    return args
      ? [{ kind: "expand", instance: { rule: call.callee.text, args }, span: call.span }]
      : [];
  }

  private emit(call: Call, op: Value, cx: Context): PatternStatement[] {
    const { text: rule, span } = call.callee;
    cx.report.recorder?.name(call.callee, this.around.top.scope);
    if (op.kind !== "rule" || op.signature.kind !== "op" || op.signature.members) {
      wrongKind(op, "an instruction or a pattern", span, cx);
      return [];
    }
    const args = checkArguments(call, op.signature.parameters, cx);
    const wrappers = this.around.wrappersOf(rule);
    if (!wrappers) cx.report.add(errors.notInstruction(span, rule));
    if (!args || !wrappers) return [];
    const instance = wrappers.reduce<InstanceExpr>(
      (instance, rule) => ({ rule, args: [{ kind: "instance", instance }] }),
      { rule, args },
    );
    return [{ kind: "emit", instance, span: call.span }];
  }

  private checkRegister(call: Call, cx: Context): PatternStatement | undefined {
    if (!takes(call, cx, 2)) return undefined;
    const [register, what] = [check(call.args[0], cx), checkLine(call.args[1], cx)];
    this.head.expands.add("compare");
    const wanted = this.around.heads.get("compare")?.parameters[0]?.type;
    const signature = wanted?.kind === "rule" ? wanted.signature : undefined;
    if (
      register.kind !== "operand" ||
      !register.signature.value ||
      (signature && !accepts(signature, register.signature))
    ) {
      return void wrongKind(register, "a register that 'compare' takes", call.args[0].span, cx);
    }
    return {
      kind: "check",
      register: operandArgument(register),
      what: what ?? "",
      span: call.span,
    };
  }

  private command(call: Call, cx: Context): PatternStatement | undefined {
    const {
      span,
      args: [arg],
    } = call;
    const kind = call.callee.text;
    cx.report.recorder?.builtIn(call.callee);
    if (kind === "check") return this.checkRegister(call, cx);
    if (!takes(call, cx, 1)) return undefined;
    const refuse = (what: string, value: bigint, range: string): undefined =>
      cx.report.fail(errors.outOfRange(arg.span, { what, value, range }));
    if (kind === "comment") return { kind, text: checkLine(arg, cx) ?? "", span };
    if (kind === "text") {
      const text = checkString(arg, cx) ?? "";
      if (/[^\t\n\r -~]/.test(text))
        cx.report.add(errors.wrongKind(arg.span, { expected: "ASCII", found: "other text" }));
      return { kind, text, span };
    }
    if (kind === "align" || kind === "origin") {
      const bytes = checkConstant(
        arg,
        `the bytes of '${kind}'`,
        cx,
        kind === "align" ? 1n : 0n,
        MAX_PADDING,
      );
      if (bytes === undefined) return undefined;
      if (kind === "align" && !isPowerOfTwo(Number(bytes)))
        return refuse("an alignment", bytes, "a power of two");
      return { kind, bytes: Number(bytes), span };
    }
    const value = checkBits(arg, cx)?.expr;
    if (value && value.width % 8 !== 0)
      return refuse("the width of data", BigInt(value.width), "a multiple of 8");
    return value && { kind: "data", value, span };
  }

  /** A pattern hides an op of its name, except within itself and where only the op's arguments fit. */
  private perform(e: ast.Expr, cx: Context): PatternStatement[] {
    if (e.kind !== "call") {
      cx.report.add(
        errors.wrongKind(e.span, { expected: "a call such as 'nop()'", found: "a name" }),
      );
      return [];
    }
    const { text, span } = e.callee;
    const { heads, top } = this.around;
    const [pattern, op] = [heads.get(text), top.scope.find(text)];
    const opFits = op?.kind === "rule" && op.signature.parameters.length === e.args.length;
    const patternFits = pattern !== this.head && pattern?.parameters.length === e.args.length;
    if (pattern && (patternFits || !opFits)) return this.expand(e, pattern, cx);
    if (COMMANDS.includes(text) && !(opFits && e.args.length !== (text === "check" ? 2 : 1))) {
      const statement = this.command(e, cx);
      return statement ? [statement] : [];
    }
    if (op) return this.emit(e, op, cx);
    cx.report.recorder?.skipped(e.args, cx);
    unknownName(text, span, top, [...heads.keys(), ...COMMANDS]);
    return [];
  }

  private conditional(s: ast.StatementOf<"if">, from: number, cx: Context): PatternStatement[] {
    if (from === s.branches.length) return this.block(s.otherwise ?? [], cx);
    if (!hasFewBranches(s.branches, cx)) return [];
    const branch = s.branches[from];
    const test = checkCondition(branch.test, cx);
    if (test) this.requireEarlier(test, branch.test.span, cx);
    const fixed = test?.kind === "const" ? test.value : undefined;
    const then = cx.report.arm(fixed === 0n, () => this.block(branch.then, cx));
    const otherwise = cx.report.arm(fixed === 1n, () => this.conditional(s, from + 1, cx));
    if (!test || fixed !== undefined) return fixed ? then : otherwise;
    return [{ kind: "if", test, then, otherwise, span: branch.test.span }];
  }

  private loop(s: ast.StatementOf<"for">, outer: Context): PatternStatement[] {
    const most = (1n << BigInt(COUNTER.width)) - 1n;
    const first = checkConstant(s.from, "a loop's bound", outer, 0n, most);
    const last = checkConstant(s.to, "a loop's bound", outer, -1n, most);
    const cx = inner(outer);
    const name = s.name.text;
    this.declare(s.name, bits(variable(name, COUNTER.width)), "variable", cx);
    this.loops++;
    const body = this.block(s.body, cx);
    this.loops--;
    return first === undefined || last === undefined || last < first
      ? []
      : [{ kind: "for", name, first, last, body, span: s.span }];
  }

  private named(s: ast.StatementOf<"let">, cx: Context): PatternStatement[] {
    const value = checkNamed(s.value, cx);
    const name = s.name.text;
    if (value.kind === "bits" || value.kind === "choice") {
      this.requireEarlier(value.kind === "bits" ? value.expr : fit(value, 64), s.value.span, cx);
    }
    const computed = value.kind === "bits" && value.expr.kind !== "const";
    this.declare(
      s.name,
      computed ? bits(variable(name, value.type.width), value.type) : value,
      "variable",
      cx,
    );
    return computed ? [{ kind: "let", name, value: value.expr, span: s.span }] : [];
  }

  private statement(s: ast.Statement, cx: Context): PatternStatement[] {
    const misplaced = (what: string, where: string): [] => {
      cx.report.add(errors.misplaced(s.span, { what, where }));
      return [];
    };
    switch (s.kind) {
      case "do":
        return this.perform(s.expr, cx);
      case "if":
        return this.conditional(s, 0, cx);
      case "for":
        return this.loop(s, cx);
      case "let":
        return this.named(s, cx);
      case "label":
        this.later.delete(s.name.text);
        cx.report.recorder?.name(s.name, cx.scope);
        if (this.loops > 0)
          return misplaced("a label", "in a loop; put it in a pattern of its own");
        return [{ kind: "label", name: s.name.text, global: s.global, span: s.span }];
      case "assign":
        return misplaced("an assignment", "in a pattern");
      case "return":
        return misplaced("'return'", "in a pattern");
      case "error":
        return [];
    }
  }

  block(statements: readonly ast.Statement[], outer: Context): PatternStatement[] {
    const cx = inner(outer);
    return statements.flatMap((s) => this.statement(s, cx));
  }
}

/** A string that goes into one line of assembly. */
export function checkLine(e: ast.Expr, cx: Context): string | undefined {
  const text = checkString(e, cx);
  return text === undefined || isOneLine(text) ? text : cx.report.fail(errors.lineBreak(e.span));
}

export function checkPattern(head: PatternHead, around: Surroundings): Pattern {
  const { declaration: d, parameters } = head;
  const labels = labelsIn(d.body.statements);
  const checker = new PatternChecker(head, around, labels);
  const cx = inner(around.labelled);
  cx.scope.set("here", labelValue(HERE, around.labelWidth));
  for (const { name, type, span } of parameters) {
    let value: Value = type.kind === "rule" ? parameterValue(type, [name]) : POISON;
    if (type.kind === "label") value = labelValue(name, around.labelWidth);
    if (type.kind === "type") value = bits(variable(name, type.type.width), type.type);
    checker.declare({ text: name, span }, value, "parameter", cx);
  }
  const locals = labels.filter((label) => !label.global).map((label) => label.name);
  for (const name of locals)
    checker.declare(name, labelValue(name.text, around.labelWidth), "label", cx);
  return {
    name: d.name.text,
    parameters: parameters.map((p) =>
      p.type.kind === "label" ? { name: p.name, kind: "label" } : irParameter(p),
    ),
    localLabels: locals.map((name) => name.text),
    body: checker.block(d.body.statements, cx),
    span: d.name.span,
  };
}
