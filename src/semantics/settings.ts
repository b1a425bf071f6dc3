// `let`, and the settings that replace its value.
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import { parseExpression } from "../syntax/parse.js";
import { inner, wrongKind, type Context } from "./context.js";
import { errors } from "./errors.js";
import { check, load } from "./expression.js";
import { MAX_OPERATIONS } from "./limits.js";
import { kindOf } from "./recorder.js";
import type { Report } from "./report.js";
import { sizeOf } from "./shapes.js";
import { describe, fit, POISON, type Value } from "./values.js";

/** What a `let` can hold: a string, a policy, a buffer, a read-only number or, in patterns, an operand. */
export function checkNamed(e: ast.Expr, cx: Context): Value {
  const value = check(e, cx);
  if (value.kind === "string" || value.kind === "policy" || value.kind === "buffer") return value;
  if (value.kind === "operand" && cx.language === "pattern") return value;
  const loaded = load(value, e.span, cx);
  if (!loaded) return POISON;
  if (sizeOf(loaded.kind === "bits" ? loaded.expr : fit(loaded, 1)) > MAX_OPERATIONS) {
    return cx.report.add(
      errors.limit(e.span, { what: "this expression", most: `${MAX_OPERATIONS} operations` }),
    );
  }
  return loaded.kind === "bits" ? { ...loaded, location: undefined, commit: undefined } : loaded;
}

function familyOf(value: Value): string {
  if (value.kind === "bits" || value.kind === "choice") return "a number";
  return value.kind === "buffer" ? "a buffer" : describe(value);
}

export class Settings {
  /** The MMU's policy tables. A `let` that names one may be in a file that all parts include. */
  readonly policies = new Map<string, Value>();
  private readonly declared = new Set<string>();

  constructor(
    private readonly texts: ReadonlyMap<string, string>,
    private readonly report: Report,
  ) {}

  valueOf(d: ast.LetDeclaration, outer: Context): Value {
    const name = d.name.text;
    const cx: Context = { ...inner(outer), bars: () => "in a 'let'" };
    for (const [table, value] of this.policies) {
      if (!cx.scope.find(table))
        cx.scope.set(table, value, this.report.recorder?.find("policy", table));
    }
    const text = this.texts.get(name);
    this.declared.add(name);
    this.report.latitude.names.add(name);
    const written = this.report.arm(text !== undefined, () => checkNamed(d.value, cx));
    if (text === undefined) return written;
    if (written.kind === "string") return { kind: "string", text: text.replace(/^"(.*)"$/s, "$1") };
    const parsed = parseExpression(text, originOf(name).file);
    this.report.absorb(parsed);
    const given = checkNamed(parsed.tree, cx);
    if (written.kind === "poison" || familyOf(given) === familyOf(written)) return given;
    return wrongKind(given, familyOf(written), parsed.tree.span, cx);
  }

  /** Gives each name its meaning, in order. A `let` that could not be read still takes its setting. */
  declareAll<D extends ast.Node & { readonly kind: string; readonly name?: ast.Name }>(
    declarations: readonly D[],
    meaningOf: (declaration: D) => Value | undefined,
    cx: Context,
  ): void {
    for (const d of declarations) {
      const value = this.report.guarded((d.name ?? d).span, () => meaningOf(d));
      if (!d.name || !value) continue;
      if (d.kind !== "error") cx.scope.declare(d.name, value, this.report, kindOf(d), d.span);
      else if (!cx.scope.own(d.name.text))
        cx.scope.declare(d.name, value, this.report, "error", d.span);
      if (d.kind === "error") this.declared.add(d.name.text);
    }
  }

  reportUnused(): void {
    for (const name of this.texts.keys()) {
      if (this.declared.has(name)) continue;
      this.report.add(errors.unknownSetting(originOf(name), { name, among: this.declared }));
    }
  }
}

const originOf = (name: string): Span => ({ file: `--set ${name}`, start: 0, end: 0 });
