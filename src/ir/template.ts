// A written template: a sequence of instructions, with what each must do.
import type { Expr } from "./expr.js";
import type { Span } from "./span.js";

export interface TemplateRegister {
  readonly name: string;
  readonly width: number;
  /** The number of the target's register, if the template fixes it. */
  readonly number?: bigint;
  /** What it holds at the start, if the template fixes that. */
  readonly value?: bigint;
  readonly span: Span;
}

export interface TemplateConstant {
  readonly name: string;
  readonly width: number;
  readonly span: Span;
}

/** Names are as written; which situations exist is known only once the paths are explored. */
export type Wanted =
  | { readonly kind: "name"; readonly name: string; readonly span: Span }
  | { readonly kind: "not"; readonly of: Wanted }
  | { readonly kind: "and" | "or"; readonly parts: readonly Wanted[] };

export type TemplateOperand =
  | { readonly kind: "register"; readonly name: string }
  /** As wide as its parameter, over the `var`s of constants. */
  | { readonly kind: "immediate"; readonly value: Expr };

export interface TemplateInstruction {
  readonly kind: "instruction";
  readonly label?: string;
  readonly rule: string;
  readonly operands: readonly TemplateOperand[];
  readonly wanted?: Wanted;
  readonly span: Span;
}

/**
 * Its `var`s are constants; registers, with their values at that point; and `label.x` of an earlier
 * or later instruction, where `x` is `va`, `pa`, a parameter of the op (its value before the
 * instruction), a register of the template (likewise), or an nML `var` (its value afterwards).
 */
export interface TemplateAssertion {
  readonly kind: "assertion";
  readonly test: Expr;
  readonly span: Span;
}

export interface WrittenTemplate {
  readonly registers: readonly TemplateRegister[];
  /** Those that the solver chooses; a constant with a given value has been replaced by it. */
  readonly constants: readonly TemplateConstant[];
  readonly lines: readonly (TemplateInstruction | TemplateAssertion)[];
}
