// `syntax`, `image` and `trace`: formats taken apart into the IR's text.
import type { Span } from "../ir/span.js";
import type { Text, TextPart } from "../ir/statement.js";
import type * as ast from "../syntax/ast.js";
import { hasFewBranches, takes, wrongKind, type Context } from "./context.js";
import { count, errors } from "./errors.js";
import { check, checkCondition, checkString, load } from "./expression.js";
import { numericPart } from "./fields.js";
import { requireAttribute } from "./instances.js";
import { MAX_WIDTH } from "./limits.js";
import { fit, widthOf, type Numeric } from "./values.js";

export type TextKind = "syntax" | "image" | "trace";

/** `%-08x` */
interface Conversion {
  readonly written: string;
  readonly flags: string;
  readonly length: number;
  readonly letter: string;
}

const literal = (text: string): Text => (text === "" ? [] : [{ kind: "literal", text }]);

function padded(of: Text, { flags, length }: Conversion, zeros: boolean): Text {
  if (length === 0) return of;
  const side = flags.includes("-") ? "right" : "left";
  const fill = zeros && side === "left" && flags.includes("0") ? "0" : " ";
  return [{ kind: "padded", of, length, fill, side }];
}

function numberText(value: Numeric, conversion: Conversion, span: Span, cx: Context): Text {
  const { letter, length, written } = conversion;
  if (letter === "s" || letter === "b") {
    if (value.kind !== "bits") return cx.report.fail(errors.untyped(span)) ?? [];
    const found = value.type.width;
    if (length > 0 && length !== found) {
      cx.report.add(errors.widthMismatch(span, { found, expected: length, what: `'${written}'` }));
    }
    return [{ kind: "number", value: value.expr, style: "binary" }];
  }
  const signed = value.kind !== "bits" || value.type.kind === "int";
  const expr = value.kind === "bits" ? value.expr : fit(value, Math.max(32, widthOf(value) + 1));
  const style = letter === "x" ? "hex" : letter === "X" ? "HEX" : signed ? "signed" : "unsigned";
  return padded([{ kind: "number", value: expr, style }], conversion, true);
}

/** Whether an if-expression picks text, rather than being a number like any other. */
function isText(e: ast.Expr, cx: Context): boolean {
  if (e.kind === "paren") return isText(e.of, cx);
  if (e.kind === "if")
    return [...e.branches.map((b) => b.then), e.otherwise].some((arm) => isText(arm, cx));
  if (e.kind === "name") return cx.scope.find(e.name)?.kind === "string";
  if (e.kind === "call") return e.callee.text === "format";
  return e.kind === "string" || attributeNamed(e, cx) !== undefined;
}

function attributeNamed(e: ast.Expr, cx: Context): "syntax" | "image" | undefined {
  const name = e.kind === "member" && cx.language === "nml" ? e.name.text : undefined;
  return name === "syntax" || name === "image" ? name : undefined;
}

function choice(e: ast.ExprOf<"if">, from: number, arm: (e: ast.Expr) => Text, cx: Context): Text {
  if (from === e.branches.length) return arm(e.otherwise);
  if (!hasFewBranches(e.branches, cx)) return [];
  const test = checkCondition(e.branches[from].test, cx);
  const fixed = test?.kind === "const" ? test.value : undefined;
  const then = cx.report.arm(fixed === 0n, () => arm(e.branches[from].then));
  const otherwise = cx.report.arm(fixed === 1n, () => choice(e, from + 1, arm, cx));
  if (!test || fixed !== undefined) return fixed ? then : otherwise;
  return [{ kind: "choice", test, then, otherwise }];
}

function attributeText(
  e: ast.ExprOf<"member">,
  name: "syntax" | "image",
  kind: TextKind,
  cx: Context,
): Text {
  const of = check(e.of, cx);
  cx.report.recorder?.member(of, e.name);
  if (of.kind !== "operand") wrongKind(of, "an op or a mode", e.of.span, cx);
  else if (kind !== "trace" && kind !== name) {
    cx.report.add(errors.misplaced(e.name.span, { what: `'${name}'`, where: `in '${kind}'` }));
  } else if (requireAttribute(of.signature, e.name, cx)) {
    return [{ kind: "attribute", of: of.receiver, name }];
  }
  return [];
}

/** Without a conversion, only text will do. */
export function checkText(e: ast.Expr, kind: TextKind, cx: Context, conversion?: Conversion): Text {
  if (e.kind === "paren") return checkText(e.of, kind, cx, conversion);
  const bitwise = !conversion || "sb".includes(conversion.letter);
  if (e.kind === "if" && (!conversion || isText(e, cx))) {
    return choice(e, 0, (arm) => checkText(arm, kind, cx, conversion), cx);
  }
  if (conversion && !(bitwise && isText(e, cx))) {
    const value = load(check(e, cx), e.span, cx);
    if (!value) return [];
    return numberText(value.kind === "bits" ? numericPart(value) : value, conversion, e.span, cx);
  }
  const attribute = attributeNamed(e, cx);
  let text: Text;
  if (e.kind === "call" && e.callee.text === "format") text = checkFormat(e, kind, cx);
  else if (e.kind === "member" && attribute) text = attributeText(e, attribute, kind, cx);
  else if (e.kind === "member" && cx.language === "nml") {
    cx.report.recorder?.skipped([e.of], cx);
    const lookup = { name: e.name.text, among: ["syntax", "image"] };
    cx.report.add(
      errors.unknownMember(e.name.span, {
        owner: "an op or mode",
        noun: "text attribute",
        ...lookup,
      }),
    );
    text = [];
  } else text = literal(checkString(e, cx) ?? "");
  return conversion ? padded(text, conversion, false) : text;
}

/** The arguments of `format` or `trace`. */
export function checkFormat(call: ast.ExprOf<"call">, kind: TextKind, cx: Context): Text {
  if (!takes(call, cx, 1, Infinity)) return [];
  const [first, ...args] = call.args;
  cx.report.recorder?.builtIn(call.callee);
  const format = checkString(first, cx);
  if (format === undefined) return [];
  const parts: TextPart[] = [];
  let used = 0;
  for (const [written, flags, digits, letter] of format.matchAll(/%([-0]*)(\d*)([^]?)|[^%]+/g)) {
    if (letter === undefined || written === "%%") {
      parts.push(...literal(letter ?? written));
    } else if (!/[dxXsb]/.test(letter) || Number(digits) > MAX_WIDTH) {
      cx.report.add(
        errors.format(first.span, `'${written}' is no conversion; use %d, %x, %X, %s, %b or %%`),
      );
      return [];
    } else if (used++ < args.length) {
      parts.push(
        ...checkText(args[used - 1], kind, cx, { written, flags, length: Number(digits), letter }),
      );
    }
  }
  cx.report.recorder?.skipped(args.slice(used), cx);
  if (used !== args.length && !args.some((arg) => arg.kind === "error")) {
    cx.report.add(
      errors.format(call.span, `this format takes ${count(used, "argument")}, not ${args.length}`),
    );
  }
  return parts;
}

export const isBitText = (text: Text): boolean =>
  text.every((part) => {
    if (part.kind === "literal") return /^[01]*$/.test(part.text);
    if (part.kind === "number") return part.style === "binary" || part.value.width === 1;
    if (part.kind === "choice") return isBitText(part.then) && isBitText(part.otherwise);
    return part.kind === "attribute" || isBitText(part.of);
  });
