import type { Expr } from "../ir/expr.js";
import { importsOf, instantiate } from "./instantiate.js";
import * as arithmetic from "./runtime/arithmetic.js";
import { Spans } from "./source/code.js";
import type { Code } from "./source/code.js";
import { ExpressionWriter } from "./source/expression.js";
import type { Leaf } from "./source/expression.js";

class TermWriter extends ExpressionWriter {
  constructor(private readonly names: readonly string[]) {
    super(new Spans());
  }

  protected leaf(e: Leaf): Code {
    if (e.kind !== "var" && e.kind !== "param") {
      const span = e.kind === "mode" ? undefined : e.span;
      const what = { mode: "A mode", element: "Storage", float: "Floating point" }[e.kind];
      return arithmetic.abort(`${what} has no value outside a running machine.`, span);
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
  const writer = new TermWriter(names);
  const result = `return (values) => ${writer.as("bigint", e)};`;
  const lines = [importsOf(arithmetic), ...writer.spans.declarations(), result];
  return instantiate(lines.join("\n"), arithmetic);
}
