// Expressions to JavaScript. Each operand appears once and in order, as it may access memory.
import { mask } from "../../ir/evaluate.js";
import type { BinaryOp, Expr } from "../../ir/expr.js";
import { lengthOf } from "../bits.js";
import { convert, literal, loosely, NUMBER_BITS, quote, typeOf, wrap } from "./code.js";
import type { Code, Spans, ValueType } from "./code.js";
import { concatOf, sliceOf, type Measured } from "./fields.js";

type Kind<K> = Extract<Expr, { kind: K }>;

/** The expressions whose meaning depends on where they stand. */
export type Leaf = Kind<"var" | "param" | "mode" | "element" | "float">;

const OPERATORS = { add: "+", sub: "-", mul: "*", and: "&", or: "|", xor: "^" } as const;

/** A shift by an amount of so many bits makes a BigInt that is cheap enough to cut afterwards. */
const SHORT_SHIFT_BITS = 10;

/** The most bits that the result can have before it is cut, from those of the operands. */
function resultBits(op: keyof typeof OPERATORS, a: number, b: number): number {
  if (op === "and") return Math.min(a, b);
  if (op === "or" || op === "xor") return Math.max(a, b);
  return { add: Math.max(a, b) + 1, mul: a + b, sub: Infinity }[op];
}

function arithmetic(op: keyof typeof OPERATORS, a: Measured, b: Measured, width: number): Code {
  const bits = resultBits(op, a.bits, b.bits);
  const type = typeOf(Math.min(bits, width));
  const spell = (x: string, y: string): string =>
    op === "mul" && type === "number" ? `Math.imul(${x}, ${y})` : `(${x} ${OPERATORS[op]} ${y})`;
  const loose = spell(loosely(a, type), loosely(b, type));
  if (bits > width || (bits === width && (a.loose ?? b.loose))) return wrap(loose, width, type);
  if (bits === width && bits === NUMBER_BITS) return wrap(loose, width, type);
  // A wide operand of a narrow `and` may lose its upper bits.
  const exact = (code: Measured): string =>
    type === "number" && code.bits >= NUMBER_BITS ? loosely(code, type) : convert(code, type);
  const text = spell(exact(a), exact(b));
  return { text: bits === NUMBER_BITS ? `(${text} >>> 0)` : text, type, bits };
}

function signedText(code: Code, width: number): string {
  if (width > NUMBER_BITS) return `BigInt.asIntN(${width}, ${loosely(code, "bigint")})`;
  const [text, spare] = [loosely(code, "number"), NUMBER_BITS - width];
  return spare ? `((${text} << ${spare}) >> ${spare})` : `(${text} | 0)`;
}

function shift(op: BinaryOp, a: Measured, b: Measured, width: number): Code {
  const type = typeOf(op === "lshr" ? Math.max(a.bits, b.bits) : width);
  if (type === "bigint" && op !== "ashr" && width <= 64 && b.bits <= Math.log2(64)) {
    const operands = `${convert(a, type)}, ${convert(b, "number")}`;
    if (op === "lshr") return { text: `shiftWordsRight(${operands})`, type, bits: a.bits };
    const text = `shiftWordsLeft(${operands})`;
    return width === 64 ? { text, type } : wrap(text, width, type);
  }
  const amount = convert(b, type);
  const isShort = b.bits <= (type === "number" ? Math.log2(NUMBER_BITS) : SHORT_SHIFT_BITS);
  if (op === "ashr") {
    const limited = type === "bigint" || isShort ? amount : `Math.min(${amount}, 31)`;
    return wrap(`(${signedText(a, width)} >> ${limited})`, width, type);
  }
  if (op === "lshr") {
    const value = convert(a, type);
    if (type === "bigint") return { text: `(${value} >> ${amount})`, type, bits: a.bits };
    const text = isShort ? `(${value} >>> ${amount})` : `shiftRight(${value}, ${amount})`;
    return { text, type, bits: a.bits };
  }
  const value = loosely(a, type);
  if (isShort) return wrap(`(${value} << ${amount})`, width, type);
  if (type === "number") return wrap(`shiftLeft(${value}, ${amount})`, width, type);
  return wrap(`(${value} << atMost(${amount}, ${width}n))`, width, type);
}

export abstract class ExpressionWriter {
  constructor(readonly spans: Spans) {}

  protected abstract leaf(e: Leaf): Code;

  as(type: ValueType, e: Expr): string {
    return convert(this.measured(e), type);
  }

  /** In the type that values of its width are stored in. */
  value(e: Expr): string {
    return this.as(typeOf(e.width), e);
  }

  /** As a possibly negative value. */
  signed(e: Expr): string {
    return signedText(this.measured(e), e.width);
  }

  code(e: Expr): Code {
    const type = typeOf(e.width);
    switch (e.kind) {
      case "const": {
        const bits = lengthOf(e.value);
        return { text: literal(e.value, type), type, constant: e.value, bits };
      }
      case "slice":
        return sliceOf(this.measured(e.of), e.lo, e.width);
      case "concat": {
        let lo = e.width;
        const parts = e.parts.map((part) => {
          return { code: this.measured(part), lo: (lo -= part.width), width: part.width };
        });
        return concatOf(parts, e.width);
      }
      case "signExtend": {
        const signed = this.signed(e.of);
        return wrap(typeOf(e.of.width) === type ? signed : `BigInt(${signed})`, e.width, type);
      }
      case "not": {
        if (e.width === 1) return { text: `(!${this.as("boolean", e.of)})`, type: "boolean" };
        const of = this.measured(e.of);
        if (type === "number") return wrap(`(~${loosely(of, type)})`, e.width, type);
        return arithmetic(
          "xor",
          of,
          this.measured({ ...e, kind: "const", value: mask(e.width) }),
          e.width,
        );
      }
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

  private measured(e: Expr): Measured {
    const { text, type, constant, loose, bits = e.width } = this.code(e);
    const most = { boolean: 1, number: NUMBER_BITS, bigint: Infinity }[type];
    return { text, type, constant, loose, bits: Math.min(bits, most) };
  }

  private binary({ op, left, right, width, span }: Kind<"binary">): Code {
    const [a, b] = [this.measured(left), this.measured(right)];
    const divisor = (text: string): string =>
      b.constant ? text : `divisor(${text}, ${this.spans.name(span)})`;
    const sign = op.endsWith("div") ? "/" : "%";
    switch (op) {
      case "udiv":
      case "urem": {
        const type = typeOf(Math.max(a.bits, b.bits));
        const text = `(${convert(a, type)} ${sign} ${divisor(convert(b, type))})`;
        const bits = op === "udiv" ? a.bits : Math.min(a.bits, b.bits);
        return { text: type === "number" ? `(${text} >>> 0)` : text, type, bits };
      }
      case "sdiv":
      case "srem": {
        const text = `(${signedText(a, width)} ${sign} ${divisor(signedText(b, width))})`;
        return wrap(width > NUMBER_BITS ? text : `(${text} | 0)`, width, typeOf(width));
      }
      case "shl":
      case "lshr":
      case "ashr":
        return shift(op, a, b, width);
      case "pow":
      case "rotl":
      case "rotr": {
        const operands = `${convert(a, "bigint")}, ${convert(b, "bigint")}`;
        return { text: `applyBinary(${quote(op)}, ${operands}, ${width})`, type: "bigint" };
      }
      default:
        return arithmetic(op, a, b, width);
    }
  }

  private comparison({ op, left, right }: Kind<"compare">): string {
    if (op === "slt") return `(${this.signed(left)} < ${this.signed(right)})`;
    const [a, b] = [this.measured(left), this.measured(right)];
    const type = typeOf(Math.max(a.bits, b.bits));
    return `(${convert(a, type)} ${op === "eq" ? "===" : "<"} ${convert(b, type)})`;
  }

  private choice({ test, then, otherwise, width }: Kind<"ite">): Code {
    const condition = this.as("boolean", test);
    const [yes, no] = [this.measured(then), this.measured(otherwise)];
    const bits = Math.max(yes.bits, no.bits);
    const type = width === 1 ? "boolean" : typeOf(bits);
    const [a, b] = [convert(yes, type), convert(no, type)];
    if (b === "false") return { text: `(${condition} && ${a})`, type };
    if (a === "true") return { text: `(${condition} || ${b})`, type };
    return { text: `(${condition} ? ${a} : ${b})`, type, bits };
  }
}
