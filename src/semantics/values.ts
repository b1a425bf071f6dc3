// What a name or an expression means while it is being checked.
import { constant, ite, resize, signExtend } from "../ir/build.js";
import type { Expr, FloatFormat, Location, Storage } from "../ir/expr.js";
import type { AddressType, PolicyTable } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import type { Receiver } from "../ir/statement.js";
import type * as ast from "../syntax/ast.js";
import type { Context } from "./context.js";
import type { Definition } from "./recorder.js";

export interface Member {
  readonly lo: number;
  readonly type: Type;
  readonly definition?: Definition;
}

export interface Type {
  readonly kind: "card" | "int" | "float" | "bool";
  readonly width: number;
  readonly format?: FloatFormat;
  /** Of a struct. */
  readonly members?: ReadonlyMap<string, Member>;
  /** An MMU struct with each field at its default. */
  readonly initial?: bigint;
  readonly address?: AddressType;
}

export const card = (width: number): Type => ({ kind: "card", width });
export const BOOL: Type = { kind: "bool", width: 1 };

/** Stands for anything whose fault has been reported; nothing more is said about it. */
export interface Poison {
  readonly kind: "poison";
}

export const POISON: Poison = { kind: "poison" };

export interface Bits {
  readonly kind: "bits";
  readonly type: Type;
  readonly expr: Expr;
  readonly location?: Location;
  /** Its width was not the author's choice, so it takes another without complaint. */
  readonly flexible?: boolean;
  /** For a copy of a buffer's entry: puts it back after `location` has been written. */
  readonly commit?: () => void;
  /** Whether it is the address of a label in a pattern. */
  readonly label?: boolean;
}

/** An exact integer, or a choice among such at run time. */
export type Untyped =
  | { readonly kind: "number"; readonly value: bigint }
  | {
      readonly kind: "choice";
      readonly test: Expr;
      readonly then: Untyped;
      readonly otherwise: Untyped;
    };

export type Numeric = Bits | Untyped;

/** A reg, mem or var, or an alias of one. */
export interface ArrayValue {
  readonly kind: "array";
  readonly name: string;
  readonly type: Type;
  readonly count: bigint;
  /** Where the bits are kept. */
  readonly storage: Storage;
  readonly alias: boolean;
  at(index: Expr, span: Span): Bits;
}

export type ParameterType =
  | { readonly kind: "type"; readonly type: Type }
  | { readonly kind: "rule"; readonly signature: Signature }
  | { readonly kind: "label" }
  | Poison;

export interface ParameterInfo {
  readonly name: string;
  readonly type: ParameterType;
  readonly span: Span;
  readonly definition?: Definition;
}

/** What can be known of an op, a mode or an or-rule from outside. */
export interface Signature {
  readonly name: string;
  readonly kind: "op" | "mode";
  readonly modifier?: "pseudo" | "internal" | "label";
  readonly parameters: readonly ParameterInfo[];
  /** Of an or-rule. */
  readonly members?: readonly Signature[];
  readonly value?: Type | Poison;
  readonly attributes: ReadonlySet<string>;
}

/** A buffer, segment or function of the MMU language. */
export interface Callable {
  readonly kind: "buffer" | "segment" | "function";
  readonly name: string;
  /** `B.entry` */
  readonly entry?: Type;
  apply(call: ast.ExprOf<"call">, cx: Context): Value;
}

/** `B(x)`, `G(x)` or `B(x).peek`: nothing happens until it is known how it is used. */
export interface Access {
  readonly kind: "access";
  readonly type?: Type;
  readonly members: Readonly<Record<string, () => Value>>;
  /** Of those members that are declared somewhere. */
  readonly definitions?: ReadonlyMap<string, Definition>;
  load(): Bits | Poison;
  store?(value: Expr): void;
}

export type Value =
  | Numeric
  | ParameterType
  | ArrayValue
  | Callable
  | Access
  | { readonly kind: "string"; readonly text: string }
  /** Only the name of a table holds the `table`; a combination finds it again by that name. */
  | { readonly kind: "policy"; readonly names: readonly string[]; readonly table?: PolicyTable }
  /** An op or mode parameter, or an instance. */
  | { readonly kind: "operand"; readonly signature: Signature; readonly receiver: Receiver }
  /** What a function without a result gives. */
  | { readonly kind: "nothing" };

export const number = (value: bigint | number): Untyped => ({
  kind: "number",
  value: BigInt(value),
});

export const bits = (expr: Expr, type: Type = card(expr.width)): Bits => ({
  kind: "bits",
  type,
  expr,
});

/** A variable, parameter or element, which can be both read and written. */
export const place = (expr: Expr & Location, type: Type): Bits => ({
  ...bits(expr, type),
  location: expr,
});

export const bitLength = (value: bigint): number =>
  value < 0n ? bitLength(~value) + 1 : value === 0n ? 0 : value.toString(2).length;

export const isPowerOfTwo = (value: number): boolean => Number.isInteger(Math.log2(value));

export const isTypedConstant = (v: Numeric): boolean =>
  v.kind === "bits" && v.expr.kind === "const";

export const sameType = (a: Type, b: Type): boolean => a.kind === b.kind && a.width === b.width;

/** Truncates, or extends by the value's own signedness. */
export function fit(value: Numeric, width: number): Expr {
  if (value.kind === "number") return constant(value.value, width);
  if (value.kind === "choice") {
    return ite(value.test, fit(value.then, width), fit(value.otherwise, width));
  }
  const { expr, type } = value;
  return type.kind === "int" && width > expr.width ? signExtend(expr, width) : resize(expr, width);
}

/** The fewest bits that hold the value. */
export function widthOf(value: Numeric): number {
  if (value.kind === "bits") return value.type.width;
  if (value.kind === "number") return Math.max(1, bitLength(value.value));
  return Math.max(widthOf(value.then), widthOf(value.otherwise));
}

export function typeName({ kind, width, format, address }: Type): string {
  if (address) return address.name;
  if (format) return `float(${format.fraction}, ${format.exponent})`;
  return kind === "bool" ? kind : `${kind}(${width})`;
}

export function describe(value: Value): string {
  switch (value.kind) {
    case "bits":
      if (value.type.kind === "bool") return "a condition";
      return `a value of type ${typeName(value.type)}`;
    case "number":
    case "choice":
      return "a number";
    case "array":
      return `the ${value.storage.kind} '${value.name}'`;
    case "rule":
      return `the ${value.signature.members ? "or-rule" : value.signature.kind} '${value.signature.name}'`;
    case "operand":
      return `an instance of '${value.signature.name}'`;
    case "buffer":
    case "segment":
    case "function":
      return `the ${value.kind} '${value.name}'`;
    case "access":
      return "an access";
    case "nothing":
      return "a call without a result";
    case "poison":
      return "in error";
    case "type":
    case "label":
    case "string":
    case "policy":
      return `a ${value.kind}`;
  }
}
