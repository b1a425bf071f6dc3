// The tree of a protocol. As in ast.ts, nothing is resolved.
import type {
  AssertDeclaration,
  BrokenDeclaration,
  Expr,
  LetDeclaration,
  Name,
  Node,
} from "./ast.js";

/** `state M writable dirty`. The parser takes any words as flags. */
export interface StateDeclaration extends Node {
  readonly kind: "state";
  readonly name: Name;
  readonly flags: readonly Name[];
}

/** `I, S -> M sends upgrade when !alone;` or `S, M stay;` */
export interface Transition extends Node {
  readonly kind: "transition";
  readonly from: readonly Name[];
  /** There is none for `stay`. */
  readonly to?: Name;
  readonly sends?: Name;
  readonly when?: Expr;
}

/** `on load { … }` for a core's own operation, or `message read { … }` for the other holders. */
export interface TransitionsDeclaration extends Node {
  readonly kind: "on" | "message";
  readonly name: Name;
  readonly transitions: readonly (Transition | (Node & { readonly kind: "error" }))[];
}

export type ProtocolDeclaration =
  | LetDeclaration
  | AssertDeclaration
  | StateDeclaration
  | TransitionsDeclaration
  | BrokenDeclaration;
