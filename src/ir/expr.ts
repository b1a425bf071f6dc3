import type { Span } from "./span.js";

/** An nML `reg`, `mem` or `var` array. Aliases are resolved before they reach the IR. */
export interface Storage {
  readonly name: string;
  readonly kind: "reg" | "mem" | "var";
  readonly count: bigint;
  readonly width: number;
  readonly shared: boolean;
}

/**
 * Both operands have the result's width, and the meaning is SMT-LIB's: a shift by the width or
 * more leaves only zeros or sign bits (the checker adds nML's modulo). Rotates wrap their amount.
 */
export type BinaryOp =
  | "add"
  | "sub"
  | "mul"
  | "udiv"
  | "sdiv"
  | "urem"
  | "srem"
  | "pow"
  | "and"
  | "or"
  | "xor"
  | "shl"
  | "lshr"
  | "ashr"
  | "rotl"
  | "rotr";

export type CompareOp = "eq" | "ult" | "slt";

export interface FloatFormat {
  readonly fraction: number;
  readonly exponent: number;
}

export type FloatOp =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "rem"
  | "sqrt"
  | "round"
  | "eq"
  | "lt"
  | "le"
  | "isNan"
  | "isSignalingNan"
  | "fromInt"
  | "toInt"
  | "convert";

/** An unsigned bit vector. A condition is one bit wide; `&&` and `||` are `ite`s. */
export type Expr = { readonly width: number } & (
  | { readonly kind: "const"; readonly value: bigint }
  /** An MMU local or extern, a pattern's parameter or label, or a solver's unknown. */
  | { readonly kind: "var"; readonly name: string }
  /** An immediate parameter, or a mode parameter's value; `a.i` is `["a", "i"]`. */
  | { readonly kind: "param"; readonly path: readonly string[] }
  /** The value of a mode built in place, such as `R(2)`. */
  | { readonly kind: "mode"; readonly of: InstanceExpr }
  /** `width / storage.width` elements from `index` on, the first in the lowest bits. */
  | {
      readonly kind: "element";
      readonly storage: Storage;
      readonly index: Expr;
      readonly span: Span;
    }
  | { readonly kind: "slice"; readonly of: Expr; readonly lo: number }
  /** The first part is the highest. */
  | { readonly kind: "concat"; readonly parts: readonly Expr[] }
  | { readonly kind: "signExtend"; readonly of: Expr }
  | { readonly kind: "not"; readonly of: Expr }
  | {
      readonly kind: "binary";
      readonly op: BinaryOp;
      readonly left: Expr;
      readonly right: Expr;
      /** Where to blame a zero divisor. */
      readonly span?: Span;
    }
  | { readonly kind: "compare"; readonly op: CompareOp; readonly left: Expr; readonly right: Expr }
  /** Only the chosen arm is evaluated. */
  | { readonly kind: "ite"; readonly test: Expr; readonly then: Expr; readonly otherwise: Expr }
  /** `format` is that of the float operands, or of the result for `fromInt`. */
  | {
      readonly kind: "float";
      readonly op: FloatOp;
      readonly format: FloatFormat;
      readonly to?: FloatFormat;
      readonly operands: readonly Expr[];
      readonly span: Span;
    }
);

/** What an assignment can write. Writes to a `mode` or `param` that is only a value vanish. */
export type Location =
  | Extract<Expr, { kind: "var" | "param" | "mode" | "element" }>
  | { readonly kind: "field"; readonly width: number; readonly of: Location; readonly lo: Expr }
  | { readonly kind: "joined"; readonly width: number; readonly parts: readonly Location[] };

/** An op or mode applied to arguments in the text of a specification: `add(R(1), rs, 5)`. */
export interface InstanceExpr {
  readonly rule: string;
  readonly args: readonly Argument[];
}

export type Argument =
  | { readonly kind: "value"; readonly value: Expr }
  /** An immediate given as a location, which goes by reference. */
  | { readonly kind: "reference"; readonly location: Location }
  | { readonly kind: "instance"; readonly instance: InstanceExpr }
  /** One of the caller's own op or mode parameters, handed on. */
  | { readonly kind: "operand"; readonly path: readonly string[] };
