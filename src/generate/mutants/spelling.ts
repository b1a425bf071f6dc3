import type * as ast from "../../syntax/ast.js";

/** An expression on one line, with its macros expanded. */
export function spell(e: ast.Expr): string {
  switch (e.kind) {
    case "number":
      return e.value < 4096n ? String(e.value) : `0x${e.value.toString(16)}`;
    case "string":
      return JSON.stringify(e.value);
    case "name":
      return e.name;
    case "paren":
      return `(${spell(e.of)})`;
    case "unary":
      return `${e.operator}${spell(e.of)}`;
    case "binary":
      return `${spell(e.left)} ${e.operator} ${spell(e.right)}`;
    case "concat":
      return e.parts.map(spell).join("::");
    case "repeat":
      return `{${spell(e.count)}}${spell(e.of)}`;
    case "field":
      return `${spell(e.of)}<${spell(e.from)}${e.to ? `..${spell(e.to)}` : ""}>`;
    case "member":
      return `${spell(e.of)}.${e.name.text}`;
    case "call":
      return `${e.callee.text}(${e.args.map(spell).join(", ")})`;
    case "if": {
      const arms = e.branches.map(({ test, then }) => `${spell(test)} then ${spell(then)}`);
      return `if ${arms.join(" elif ")} else ${spell(e.otherwise)} endif`;
    }
    default:
      return "...";
  }
}
