// IR terms as SMT-LIB text. Conditions stay 1-bit vectors, as in the IR.
import { bitsOf } from "../ir/evaluate.js";
import type { BinaryOp, Expr } from "../ir/expr.js";
import { operandsOf } from "../ir/terms.js";

export interface Script {
  readonly text: string;
  /** The variable at index `i` is called `v<i>` in the text, so no name needs quoting. */
  readonly variables: readonly { readonly name: string; readonly width: number }[];
}

const literal = (value: bigint | number, width: number): string => `(_ bv${value} ${width})`;

const extract = (of: string, lo: number, width: number): string =>
  `((_ extract ${lo + width - 1} ${lo}) ${of})`;

class Writer {
  readonly variables = new Map<string, { symbol: string; width: number }>();
  /** One `let` for each distinct term, in an order that does not depend on shared objects. */
  readonly bindings = new Map<string, string>();
  private readonly symbols = new Map<Expr, string>();

  symbolOf(root: Expr): string {
    // Chains can be longer than the call stack is deep.
    const stack = [root];
    while (stack.length > 0) {
      const e = stack[stack.length - 1];
      const missing = operandsOf(e).find((operand) => !this.symbols.has(operand));
      if (missing) stack.push(missing);
      else this.symbols.set(stack.pop() as Expr, this.bind(this.term(e)));
    }
    return this.symbols.get(root) as string;
  }

  private bind(term: string): string {
    if (!this.bindings.has(term)) this.bindings.set(term, `t${this.bindings.size}`);
    return this.bindings.get(term) as string;
  }

  private term(e: Expr): string {
    const operands = operandsOf(e).map((operand) => this.symbols.get(operand) as string);
    const [a, b, c] = operands;
    switch (e.kind) {
      case "const":
        return literal(e.value, e.width);
      case "var": {
        const { symbol = `v${this.variables.size}`, width = 0 } = this.variables.get(e.name) ?? {};
        this.variables.set(e.name, { symbol, width: Math.max(width, e.width) });
        return extract(symbol, 0, e.width);
      }
      case "slice":
        return extract(a, e.lo, e.width);
      case "concat":
        return operands.reduce((high, low) => `(concat ${high} ${low})`);
      case "signExtend":
        return `((_ sign_extend ${e.width - e.of.width}) ${a})`;
      case "not":
        return `(bvnot ${a})`;
      case "binary":
        return this.binary(e.op, a, b, e.right);
      case "compare":
        return `(ite (${e.op === "eq" ? "=" : `bv${e.op}`} ${a} ${b}) #b1 #b0)`;
      case "ite":
        return `(ite (= ${a} #b1) ${b} ${c})`;
      case "param":
      case "mode":
      case "element":
      case "float":
        throw new Error(`The solver takes no ${e.kind}.`);
    }
  }

  private binary(op: BinaryOp, a: string, b: string, right: Expr): string {
    const { width } = right;
    if (op === "rotl" || op === "rotr") {
      const [towards, back] = op === "rotl" ? ["bvshl", "bvlshr"] : ["bvlshr", "bvshl"];
      const size = literal(width, width);
      const amount = this.bind(`(bvurem ${b} ${size})`);
      return `(bvor (${towards} ${a} ${amount}) (${back} ${a} (bvsub ${size} ${amount})))`;
    }
    if (op !== "pow") return `(bv${op} ${a} ${b})`;
    let power = literal(1, width);
    for (let i = 0, square = a; i < width; i++, square = this.bind(`(bvmul ${square} ${square})`)) {
      if (right.kind === "const" && bitsOf(right.value, i, 1) === 0n) continue;
      power = this.bind(`(ite (= ${extract(b, i, 1)} #b1) (bvmul ${power} ${square}) ${power})`);
    }
    return power;
  }
}

/**
 * Declares the variables and asserts the constraints. With `maskOf`, what the script calls `v<i>`
 * is the variable with its mask's bits flipped.
 */
export function toSmtLib(
  constraints: readonly Expr[],
  maskOf?: (name: string, width: number) => bigint,
): Script {
  const writer = new Writer();
  const goals = constraints.map((constraint) => `(= ${writer.symbolOf(constraint)} #b1)`);
  const declarations: string[] = [];
  const lets: string[] = [];
  for (const [name, { symbol, width }] of writer.variables) {
    declarations.push(`(declare-const ${symbol} (_ BitVec ${width}))`);
    if (maskOf)
      lets.push(`(let ((${symbol} (bvxor ${symbol} ${literal(maskOf(name, width), width)})))`);
  }
  for (const [term, symbol] of writer.bindings) lets.push(`(let ((${symbol} ${term}))`);
  const body = `(and true ${goals.join(" ")})${")".repeat(lets.length)})`;
  return {
    text: [...declarations, "(assert", ...lets, body].join("\n"),
    variables: [...writer.variables].map(([name, { width }]) => ({ name, width })),
  };
}
