import type { Expr } from "../ir/expr.js";
import { operandsOf } from "../ir/terms.js";
import { importsOf, instantiate } from "./instantiate.js";
import * as arithmetic from "./runtime/arithmetic.js";
import { braces, Spans } from "./source/code.js";
import type { Code } from "./source/code.js";
import { ExpressionWriter } from "./source/expression.js";
import type { Leaf } from "./source/expression.js";

export const NEEDS_MACHINE = {
  mode: "A mode has no value outside a running machine.",
  element: "Storage has no value outside a running machine.",
  float: "Floating point has no value outside a running machine.",
};

class TermWriter extends ExpressionWriter {
  /** Subterms that are used more than once, as functions that remember their value. */
  readonly definitions: string[] = [];
  private readonly shared = new Map<Expr, Code | undefined>();

  constructor(
    term: Expr,
    private readonly names: readonly string[],
  ) {
    super(new Spans());
    const seen = new Set([term]);
    for (const e of seen) {
      for (const child of operandsOf(e)) {
        if (seen.has(child) && operandsOf(child).length > 0) this.shared.set(child, undefined);
        seen.add(child);
      }
    }
  }

  override code(e: Expr): Code {
    if (!this.shared.has(e)) return super.code(e);
    let code = this.shared.get(e);
    if (!code) {
      const { text, type } = super.code(e);
      const id = this.definitions.length;
      this.definitions.push(`let value${id}; const part${id} = () => (value${id} ??= ${text});`);
      this.shared.set(e, (code = { text: `part${id}()`, type }));
    }
    return code;
  }

  protected leaf(e: Leaf): Code {
    if (e.kind !== "var" && e.kind !== "param") {
      const span = e.kind === "mode" ? undefined : e.span;
      return arithmetic.abort(NEEDS_MACHINE[e.kind], span);
    }
    const name = e.kind === "var" ? e.name : e.path.join(".");
    const position = this.names.indexOf(name);
    if (position < 0) throw new Error(`The term reads ${name}, which was not listed.`);
    return { text: `values[${position}]`, type: "bigint" };
  }
}

/**
 * Compiles a pure expression in which `names[i]` stands for `values[i]`; the parameter `r.i` has
 * that name. Each value must be unsigned and fit its variable's width.
 */
export function compileTerm(
  e: Expr,
  names: readonly string[],
): (values: readonly bigint[]) => bigint {
  if (e.kind === "const") return () => e.value;
  const writer = new TermWriter(e, names);
  const result = `return ${writer.as("bigint", e)};`;
  const term = braces("return (values) =>", [...writer.definitions, result], ";");
  const lines = [importsOf(arithmetic), ...writer.spans.declarations(), ...term];
  return instantiate(lines.join("\n"), arithmetic);
}
