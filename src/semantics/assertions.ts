import type * as ast from "../syntax/ast.js";
import type { Context } from "./context.js";
import { errors, RANGE_AND_WIDTH } from "./errors.js";
import { checkCondition, checkString } from "./expression.js";

/** An `assert` declaration, which is decided while checking. It declares nothing. */
export function checkAssertion(
  { test, message }: ast.AssertDeclaration,
  outer: Context,
): undefined {
  const cx: Context = { ...outer, bars: () => "in an 'assert' outside a block" };
  const { report } = cx;
  const condition = checkCondition(test, cx);
  const text = message ? checkString(message, cx) : `'${report.quote(test.span)}' does not hold.`;
  if (!condition || text === undefined) return;
  if (condition.kind !== "const") {
    report.add(errors.notConstant(test.span, "the condition of an 'assert' outside a block"));
  } else if (condition.value === 0n) {
    report.add(errors.assertion(test.span, text));
    report.excuse(RANGE_AND_WIDTH);
  }
}
