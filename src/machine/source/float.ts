import type { Expr } from "../../ir/expr.js";
import type { Code } from "./code.js";
import type { Scope } from "./scope.js";

export function floatCall(e: Extract<Expr, { kind: "float" }>, scope: Scope): Code {
  return {
    text: `abort("Floating point cannot be simulated.", ${scope.spans.name(e.span)})`,
    type: "bigint",
  };
}
