// The tree of a written template. As in ast.ts, nothing is resolved.
import type { Wanted } from "../ir/template.js";
import type { Expr, Name, Node } from "./ast.js";

/** `REGISTER a, b : 64 IS 10 = 5` or `CONST c : 12 = 8` */
export interface TemplateDeclaration extends Node {
  readonly kind: "register" | "const";
  readonly names: readonly Name[];
  readonly width?: Expr;
  /** A number, or the name that the target prints; `$4` has been made a string. */
  readonly fixed?: Expr;
  readonly value?: Expr;
}

/** `label: name operands @ wanted` */
export interface InstructionLine extends Node {
  readonly kind: "instruction";
  readonly label?: Name;
  readonly name: Name;
  readonly operands: readonly Expr[];
  readonly wanted?: Wanted;
}

export interface AssertionLine extends Node {
  readonly kind: "assertion";
  readonly test: Expr;
}

/** A line that could not be read. Uses of the names that it declares should raise no further error. */
export interface BrokenLine extends Node {
  readonly kind: "error";
  readonly names: readonly Name[];
}

export type TemplateLine = TemplateDeclaration | InstructionLine | AssertionLine | BrokenLine;
