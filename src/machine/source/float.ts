import { binary, constant, resize } from "../../ir/build.js";
import type { Expr, FloatFormat } from "../../ir/expr.js";
import { EXCEPTION_FLAGS, ROUNDING_MODE } from "../../ir/isa.js";
import { braces, quote } from "./code.js";
import type { Code } from "./code.js";
import type { Context, Element } from "./context.js";
import type { Scope } from "./scope.js";

function formatName(context: Context, format: FloatFormat): string {
  const name = `float_${format.fraction}_${format.exponent}`;
  context.floatFormats.set(name, format);
  return name;
}

export function floatCall(e: Extract<Expr, { kind: "float" }>, scope: Scope): Code {
  const { context } = scope;
  const args = e.operands.map((operand) => scope.as("bigint", operand));
  if (e.op === "fromInt") args.push(String(e.operands[0].width));
  if (e.op === "toInt") args.push(String(e.width));
  if (e.to) args.push(formatName(context, e.to));
  const head = `core, ${quote(e.op)}, ${formatName(context, e.format)}`;
  return { text: `calculate(${head}, ${args.join(", ")})`, type: "bigint" };
}

/** What the calls made so far need: their formats, and the link to the predefined vars. */
export function floatSource(scope: Scope): string[] {
  const { isa, floatFormats } = scope.context;
  if (floatFormats.size === 0) return [];
  const predefined = (name: string): Element => {
    const storage = isa.storages.get(name)!;
    const span = { file: "", start: 0, end: 0 };
    return { kind: "element", width: storage.width, storage, index: constant(0, 1), span };
  };
  const flags = predefined(EXCEPTION_FLAGS);
  const raised = resize(scope.define("$raised", 32, "unit.flags"), flags.width);
  return [
    ...[...floatFormats].map(
      ([name, { fraction, exponent }]) =>
        `const ${name} = new Format({ fraction: ${fraction}, exponent: ${exponent} });`,
    ),
    ...braces("function calculate(core, op, format, first, second)", [
      `const unit = new FloatUnit(format, ${scope.as("number", predefined(ROUNDING_MODE))});`,
      "const result = unit[op](first, second);",
      ...scope.assignment(flags, binary("or", flags, raised)).map((store) => `${store};`),
      "return result;",
    ]),
  ];
}
