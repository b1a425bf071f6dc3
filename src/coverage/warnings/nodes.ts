import type { Argument, Expr, Location } from "../../ir/expr.js";
import type { Mmu, Procedure } from "../../ir/mmu.js";
import type { Statement, TextPart } from "../../ir/statement.js";

export type Node = Expr | Location | Argument | TextPart | Statement;

/** Visits all that a piece of IR is made of, each once, except inside those for which `visit` is false. */
export function visitNodes(root: unknown, visit: (node: Node) => boolean | void): void {
  const seen = new Set([root]);
  for (const node of seen) {
    if (typeof node !== "object" || node === null) continue;
    if ("kind" in node && visit(node as Node) === false) continue;
    for (const [key, child] of Object.entries(node)) {
      if (typeof child === "object" && key !== "span" && key !== "storage") seen.add(child);
    }
  }
}

export const proceduresOf = ({ read, write, fetch, ops }: Mmu): Procedure[] => [
  read,
  write,
  ...(fetch ? [fetch] : []),
  ...[...ops.values()].flatMap(({ init, action }) => [init ?? [], action ?? []].flat()),
];
