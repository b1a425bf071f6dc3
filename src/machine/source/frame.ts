// What the parameters of a rule stand for: fields of `this`, or what an inlined call gave them.
import type { Expr, Location } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import { identifier } from "./code.js";

export const parameterField = (name: string): string => identifier("arg", name);

export type Binding =
  | { readonly kind: "node"; readonly text: string }
  /** A constant or a temporary. */
  | { readonly kind: "value"; readonly value: Expr }
  /** A settled location in the caller's terms. */
  | { readonly kind: "place"; readonly location: Location; readonly caller: Frame };

export class Frame {
  /** Whether an inlined body has named its own node, which does not exist. */
  lacksNode = false;

  constructor(
    readonly rule: Rule | undefined,
    private readonly bindings?: ReadonlyMap<string, Binding>,
  ) {}

  bindingAt(path: readonly string[]): Binding | undefined {
    return path.length === 1 ? this.bindings?.get(path[0]) : undefined;
  }

  /** The text for a node or one of its fields. */
  textAt(path: readonly string[]): string {
    const first = this.bindings?.get(path[0]);
    if (first?.kind === "node") return [first.text, ...path.slice(1).map(parameterField)].join(".");
    if (this.bindings) this.lacksNode = true;
    return ["this", ...path.map(parameterField)].join(".");
  }
}
