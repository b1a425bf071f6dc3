// Expressions to JavaScript. Each operand appears once and in order, as it may access memory.
import { mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import { convert, literal, NUMBER_BITS, quote, typeOf } from "./code.js";
import type { Code, Spans, ValueType } from "./code.js";

type Kind<K> = Extract<Expr, { kind: K }>;

/** The expressions whose meaning depends on where they stand. */
export type Leaf = Kind<"var" | "param" | "mode" | "element" | "float">;

const OPERATORS = { add: "+", sub: "-", mul: "*", and: "&", or: "|", xor: "^" } as const;

/** Cuts a possibly negative or overlong result to a width. */
function wrap(text: string, width: number, type: ValueType): Code {
  if (type === "bigint" && width <= 64) return { text: `BigInt.asUintN(${width}, ${text})`, type };
  if (type === "number" && width === NUMBER_BITS) return { text: `((${text}) >>> 0)`, type };
  return { text: `((${text}) & ${literal(mask(width), type)})`, type };
}

/** Narrow values that are BigInts already stay so, because conversions cost more than they save. */
function commonType(operands: readonly Code[], width: number): "number" | "bigint" {
  const varying = operands.filter((code) => code.constant === undefined);
  const allBig = varying.length > 0 && varying.every((code) => code.type === "bigint");
  return allBig ? "bigint" : typeOf(width);
}

export abstract class ExpressionWriter {
  constructor(readonly spans: Spans) {}

  protected abstract leaf(e: Leaf): Code;

  as(type: ValueType, e: Expr): string {
    return convert(this.code(e), type);
  }

  /** In the type that values of its width are stored in. */
  value(e: Expr): string {
    return this.as(typeOf(e.width), e);
  }

  /** As a possibly negative value. */
  signed(e: Expr): string {
    if (e.width > NUMBER_BITS) return `BigInt.asIntN(${e.width}, ${this.value(e)})`;
    const spare = NUMBER_BITS - e.width;
    return spare ? `((${this.value(e)} << ${spare}) >> ${spare})` : `(${this.value(e)} | 0)`;
  }

  code(e: Expr): Code {
    const type = typeOf(e.width);
    switch (e.kind) {
      case "const":
        return { text: literal(e.value, type), type, constant: e.value };
      case "slice":
        return this.slice(e);
      case "concat":
        return this.concat(e);
      case "signExtend": {
        const signed = this.signed(e.of);
        return wrap(typeOf(e.of.width) === type ? signed : `BigInt(${signed})`, e.width, type);
      }
      case "not":
        if (e.width === 1) return { text: `(!${this.as("boolean", e.of)})`, type: "boolean" };
        if (type === "number") return wrap(`~${this.value(e.of)}`, e.width, type);
        return { text: `(${this.value(e.of)} ^ ${literal(mask(e.width), type)})`, type };
      case "binary":
        return this.binary(e);
      case "compare":
        return { text: this.comparison(e), type: "boolean" };
      case "ite":
        return this.choice(e);
      default:
        return this.leaf(e);
    }
  }

  private slice({ of, lo, width }: Kind<"slice">): Code {
    const whole = this.code(of);
    const type = whole.type === "bigint" ? "bigint" : "number";
    const text = convert(whole, type);
    const down = type === "bigint" ? `${text} >> ${lo}n` : `${text} >>> ${lo}`;
    if (lo + width === of.width) return { text: `(${down})`, type };
    return wrap(lo === 0 ? text : down, width, type);
  }

  private concat({ parts, width }: Kind<"concat">): Code {
    const codes = parts.map((part) => this.code(part));
    const type = commonType(codes, width);
    const terms: string[] = [];
    let [lo, fixed] = [width, 0n];
    codes.forEach((code, i) => {
      lo -= parts[i].width;
      const text = convert(code, type);
      if (code.constant !== undefined) fixed |= code.constant << BigInt(lo);
      else terms.push(lo === 0 ? text : `(${text} << ${literal(BigInt(lo), type)})`);
    });
    if (fixed !== 0n || terms.length === 0) terms.push(literal(fixed, type));
    const text = terms.join(" | ");
    if (type === "number" && width === NUMBER_BITS) return wrap(text, width, type);
    return { text: terms.length > 1 ? `(${text})` : text, type };
  }

  private binary({ op, left, right, width, span }: Kind<"binary">): Code {
    const type = typeOf(width);
    const wide = type === "bigint";
    const divisor = (text: string): string => `divisor(${text}, ${this.spans.name(span)})`;
    const wrapped = (text: string): Code => wrap(text, width, type);
    switch (op) {
      case "add":
      case "sub":
      case "mul": {
        const [a, b] = [this.value(left), this.value(right)];
        return wrapped(
          op === "mul" && !wide ? `Math.imul(${a}, ${b})` : `${a} ${OPERATORS[op]} ${b}`,
        );
      }
      case "and":
      case "or":
      case "xor": {
        const text = `${this.value(left)} ${OPERATORS[op]} ${this.value(right)}`;
        return width === NUMBER_BITS ? wrapped(text) : { text: `(${text})`, type };
      }
      case "udiv":
        return wrapped(`${this.value(left)} / ${divisor(this.value(right))}`);
      case "urem":
        return wrapped(`${this.value(left)} % ${divisor(this.value(right))}`);
      case "sdiv":
        return wrapped(`${this.signed(left)} / ${divisor(this.signed(right))}`);
      case "srem":
        return wrapped(`${this.signed(left)} % ${divisor(this.signed(right))}`);
      case "shl": {
        const [a, b] = [this.value(left), this.value(right)];
        return wrapped(wide ? `${a} << atMost(${b}, ${width}n)` : `shiftLeft(${a}, ${b})`);
      }
      case "lshr": {
        const [a, b] = [this.value(left), this.value(right)];
        return { text: wide ? `(${a} >> ${b})` : `shiftRight(${a}, ${b})`, type };
      }
      case "ashr": {
        const [a, b] = [this.signed(left), this.value(right)];
        return wrapped(`${a} >> ${wide ? b : `Math.min(${b}, 31)`}`);
      }
      case "pow":
      case "rotl":
      case "rotr": {
        const [a, b] = [this.as("bigint", left), this.as("bigint", right)];
        return { text: `applyBinary(${quote(op)}, ${a}, ${b}, ${width})`, type: "bigint" };
      }
    }
  }

  private comparison({ op, left, right }: Kind<"compare">): string {
    if (op === "slt") return `(${this.signed(left)} < ${this.signed(right)})`;
    const [a, b] = [this.code(left), this.code(right)];
    const type = commonType([a, b], left.width);
    return `(${convert(a, type)} ${op === "eq" ? "===" : "<"} ${convert(b, type)})`;
  }

  private choice({ test, then, otherwise, width }: Kind<"ite">): Code {
    const condition = this.as("boolean", test);
    const [yes, no] = [this.code(then), this.code(otherwise)];
    const type = width === 1 ? "boolean" : commonType([yes, no], width);
    const [a, b] = [convert(yes, type), convert(no, type)];
    if (b === "false") return { text: `(${condition} && ${a})`, type };
    if (a === "true") return { text: `(${condition} || ${b})`, type };
    return { text: `(${condition} ? ${a} : ${b})`, type };
  }
}
