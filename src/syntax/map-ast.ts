// The tree of a memory map. As in ast.ts, nothing is resolved.
import type { Span } from "../ir/span.js";
import type {
  AssertDeclaration,
  BrokenDeclaration,
  Expr,
  LetDeclaration,
  Name,
  Node,
} from "./ast.js";

/** `4`, `0..3` or `1:2` */
export interface MapItem extends Node {
  readonly value: Expr;
  readonly second?: { readonly separator: ".." | ":"; readonly value: Expr };
}

/** `sizes = 1, 2, 4;`. The parser takes any name. */
export interface MapProperty extends Node {
  readonly kind: "property";
  readonly name: Name;
  readonly items: readonly MapItem[];
}

/** `area hot { … }`, or `fragment { … }`, which has no name. */
export interface MemoryDeclaration extends Node {
  readonly kind: "area" | "fragment";
  readonly name?: Name;
  /** The first word. */
  readonly keyword: Span;
  readonly properties: readonly (MapProperty | (Node & { readonly kind: "error" }))[];
}

export type MapDeclaration =
  LetDeclaration | AssertDeclaration | MemoryDeclaration | BrokenDeclaration;
