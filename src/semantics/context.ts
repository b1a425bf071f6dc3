import type { Expr, Storage } from "../ir/expr.js";
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import type { Body } from "./body.js";
import { count, errors } from "./errors.js";
import { MAX_BRANCHES } from "./limits.js";
import type { Definition, Kind } from "./recorder.js";
import type { Report } from "./report.js";
import { describe, POISON, type Poison, type Type, type Value } from "./values.js";

export class Scope {
  private readonly values = new Map<string, Value>();
  private definitions?: Map<string, Definition>;

  /** `promised` names are declared somewhere in this scope, perhaps further on. */
  constructor(
    private readonly outer?: Scope,
    private readonly promised: ReadonlySet<string> = new Set(),
  ) {}

  static forDeclarations(declarations: readonly object[], outer?: Scope): Scope {
    const names = declarations.flatMap((d) => (d as { name?: ast.Name }).name?.text ?? []);
    return new Scope(outer, new Set(names));
  }

  find(name: string): Value | undefined {
    return this.values.get(name) ?? this.outer?.find(name);
  }

  own(name: string): Value | undefined {
    return this.values.get(name);
  }

  promises(name: string): boolean {
    return this.promised.has(name) || (this.outer?.promises(name) ?? false);
  }

  *names(): Iterable<string> {
    yield* this.values.keys();
    if (this.outer) yield* this.outer.names();
  }

  /** Known only while a recorder listens, and not for what Wayset provides. */
  definitionOf(name: string): Definition | undefined {
    return this.values.has(name) ? this.definitions?.get(name) : this.outer?.definitionOf(name);
  }

  set(name: string, value: Value, definition?: Definition): void {
    this.values.set(name, value);
    if (definition) (this.definitions ??= new Map()).set(name, definition);
  }

  declare(name: ast.Name, value: Value, report: Report, kind: Kind, whole?: Span): void {
    const definition = report.recorder?.declare(name, kind, { value, whole });
    if (this.values.has(name.text)) report.add(errors.duplicate(name.span, `'${name.text}'`));
    else this.set(name.text, value, definition);
  }
}

/** Where an expression or statement stands. */
export interface Context {
  readonly language: ast.Language;
  readonly scope: Scope;
  readonly report: Report;
  /** Takes statements, including those that an MMU expression needs run before it. */
  readonly body?: Body;
  /** If the storage may not be used here, a phrase that says where this is. */
  readonly bars?: (storage: Storage) => string | undefined;
  /** Within a bit position or a shift amount of the MMU language. */
  readonly position?: boolean;
  /** Called when floating point is used. */
  readonly useFloats?: () => void;
  /** Gathers each `mem[address, count]`, for the MMU to judge its width. */
  readonly runs?: Extract<Expr, { kind: "element" }>[];
  /** The op or mode whose attribute this is; `calls` gathers the own procedures that it runs. */
  readonly owner?: {
    readonly name: string;
    readonly procedures: ReadonlySet<string>;
    readonly calls: Set<string>;
  };
  /** The function being checked or inlined. */
  readonly returns?: { readonly label: string; readonly result?: Value };
}

export const inner = (cx: Context): Context => ({ ...cx, scope: new Scope(cx.scope) });

export function wrongKind(value: Value, expected: string, span: Span, cx: Context): Poison {
  if (value.kind === "poison") return POISON;
  return cx.report.add(errors.wrongKind(span, { expected, found: describe(value) }));
}

export function unknownName(
  name: string,
  span: Span,
  cx: Context,
  also: Iterable<string> = [],
): Poison {
  cx.report.recorder?.unknown(span, cx.scope);
  if (cx.scope.promises(name)) return cx.report.add(errors.usedEarly(span, name));
  function* names(): Iterable<string> {
    yield* cx.scope.names();
    yield* also;
  }
  return cx.report.add(errors.unknownName(span, { name, among: cx.report.candidates(names()) }));
}

export function lookUp({ text, span }: ast.Name, cx: Context): Value {
  cx.report.recorder?.name({ text, span }, cx.scope);
  return cx.scope.find(text) ?? unknownName(text, span, cx);
}

export function takes(call: ast.ExprOf<"call">, cx: Context, least: number, most = least): boolean {
  const found = call.args.length;
  if (found >= least && found <= most) return true;
  cx.report.recorder?.skipped(call.args, cx);
  // An argument that could not be read may have been several.
  if (call.args.some((arg) => arg.kind === "error")) return false;
  const bound = most === Infinity ? "at least " : `${least} or `;
  const expected =
    (least === most ? "" : bound) + count(most === Infinity ? least : most, "argument");
  cx.report.add(errors.argumentCount(call.span, { name: call.callee.text, expected, found }));
  return false;
}

export function hasFewBranches(branches: readonly ast.Node[], cx: Context): boolean {
  const excess = branches.at(MAX_BRANCHES);
  const limit = { what: "this 'if'", most: `${MAX_BRANCHES} branches` };
  if (excess) cx.report.add(errors.limit(excess.span, limit));
  return !excess;
}

export const typeValue = (type: Type | undefined): Value =>
  type ? { kind: "type", type } : POISON;

/** The first of each name; the others are reported. */
export function distinct<T extends { readonly name: ast.Name }>(
  items: readonly T[],
  cx: Context,
): T[] {
  const first = new Map<string, T>();
  for (const item of items) {
    const { text, span } = item.name;
    if (first.has(text)) cx.report.add(errors.duplicate(span, `'${text}'`));
    else first.set(text, item);
  }
  return [...first.values()];
}
