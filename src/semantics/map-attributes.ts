// The `attribute` declarations of a target's pattern files, which memory maps name.
import type { AccessAttribute } from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import type { Context } from "./context.js";
import { errors } from "./errors.js";
import { checkConstant } from "./expression.js";
import { number, POISON, type Value } from "./values.js";

/** A map uses these for all the attributes of a kind. */
const KINDS = ["coherent", "noncoherent"];

/** In patterns, an attribute's name stands for its number. */
export function checkAttribute(d: ast.AttributeDeclaration, cx: Context): Value {
  const { name, coherent, tied } = d;
  if (KINDS.includes(name.text)) {
    const where = "as the name of an attribute";
    cx.report.add(errors.misplaced(name.span, { what: `'${name.text}'`, where }));
  }
  if (coherent && tied) {
    const where = "with a coherent attribute";
    cx.report.add(errors.misplaced(tied, { what: "'in uncached'", where }));
  }
  const value = checkConstant(d.value, "an attribute's number", cx, 0n, 2n ** 64n - 1n);
  return value === undefined ? POISON : number(value);
}

/** Of both files, once `cx` holds their names. The code file's hides the platform's of its name. */
export function attributesIn(
  declarations: readonly ast.PatternDeclaration[],
  cx: Context,
): AccessAttribute[] {
  const declared = declarations.filter((d) => d.kind === "attribute");
  return [...new Map(declared.map((d) => [d.name.text, d]))].flatMap(([name, d]) => {
    const found = cx.scope.find(name);
    if (found?.kind !== "number") return [];
    return { name, value: found.value, coherent: d.coherent, tied: d.tied !== undefined };
  });
}
