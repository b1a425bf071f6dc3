import type { Expr, InstanceExpr, Location } from "./expr.js";
import type { FeatureName } from "./features.js";
import type { Span } from "./span.js";

/** Whose attribute is meant: a parameter's (the owner's own if the path is empty) or an instance's. */
export type Receiver =
  | { readonly kind: "operand"; readonly path: readonly string[] }
  | { readonly kind: "instance"; readonly instance: InstanceExpr };

/** A `syntax` or `image` attribute or a trace message, its format already taken apart. */
export type Text = readonly TextPart[];

export type TextPart =
  | { readonly kind: "literal"; readonly text: string }
  /** `binary` prints every bit of the value. */
  | {
      readonly kind: "number";
      readonly value: Expr;
      readonly style: "signed" | "unsigned" | "hex" | "HEX" | "binary";
    }
  | { readonly kind: "attribute"; readonly of: Receiver; readonly name: "syntax" | "image" }
  | { readonly kind: "choice"; readonly test: Expr; readonly then: Text; readonly otherwise: Text }
  | {
      readonly kind: "padded";
      readonly of: Text;
      readonly length: number;
      readonly fill: " " | "0";
      readonly side: "left" | "right";
    };

export type Statement = { readonly span: Span } & (
  | { readonly kind: "assign"; readonly to: Location; readonly value: Expr }
  | {
      readonly kind: "if";
      /** Unique within one MMU, or within one instruction set. */
      readonly id: number;
      readonly test: Expr;
      /** The condition as written, on one line; empty if the checker made this statement up. */
      readonly source: string;
      readonly then: readonly Statement[];
      readonly otherwise: readonly Statement[];
    }
  | { readonly kind: "exception"; readonly name: string }
  /** A path through a mark with a `feature` is no situation of the plain cases. */
  | { readonly kind: "mark"; readonly name: string; readonly feature?: FeatureName }
  | { readonly kind: "trace"; readonly text: Text }
  /** Simulation skips it; path exploration assumes it. */
  | { readonly kind: "assert"; readonly test: Expr; readonly message: string }
  | { readonly kind: "abort"; readonly message: string }
  | { readonly kind: "call"; readonly of: Receiver; readonly attribute: string }
  /** An inlined function or segment; `exit` with the same label is its `return`. */
  | { readonly kind: "block"; readonly label: string; readonly body: readonly Statement[] }
  | { readonly kind: "exit"; readonly label: string }
  | BufferStatement
);

/**
 * The primitive uses of a buffer. The checker spells out with them what `next`, `viewof` and the
 * write policies imply. `address` is the whole address, every field of it; `into` names a local.
 */
export type BufferStatement = { readonly buffer: string } & (
  | {
      /** Tests for a matching line and changes nothing. */
      readonly kind: "lookup";
      readonly address: Expr;
      readonly into: string;
      /** Such as `L1(pa).hit`. */
      readonly source: string;
    }
  /** Reads and touches the matching line, which must be there. */
  | { readonly kind: "read"; readonly address: Expr; readonly into: string }
  /**
   * Overwrites and touches the matching line, or else fills the victim's place. A line once
   * written with `dirty` has its payload poked into `next` when it is evicted.
   */
  | {
      readonly kind: "write";
      readonly address: Expr;
      readonly entry: Expr;
      readonly dirty: boolean;
    }
  /** Reads the newest payload along `next`. No line's presence or order changes. */
  | { readonly kind: "peek"; readonly address: Expr; readonly into: string }
  /** Replaces the payload of the first copy along `next`, and of those below; nothing else changes. */
  | { readonly kind: "poke"; readonly address: Expr; readonly payload: Expr }
  /** Drops every line, or those for which `where` holds of the variable `ENTRY`. */
  | { readonly kind: "invalidate"; readonly where?: Expr }
);
