// Changes to an MMU's IR. Each keeps the identity of whatever it leaves alone.
import type { Expr } from "../../ir/expr.js";
import type { Mmu, MmuBuffer, Procedure } from "../../ir/mmu.js";
import type { Statement } from "../../ir/statement.js";
import { isNode } from "./places.js";

/** A copy in which `replace` has had its say on each node, from the top down. */
export function rewritten<T>(root: T, replace: (node: object) => object | undefined): T {
  if (!isNode(root)) return root;
  const replacement = replace(root);
  if (replacement) return replacement as T;
  let copy: Record<string, unknown> | undefined;
  for (const key in root) {
    const child = key === "span" ? root[key] : rewritten(root[key], replace);
    if (child === root[key]) continue;
    copy ??= (Array.isArray(root) ? [...root] : { ...root }) as Record<string, unknown>;
    copy[key] = child;
  }
  return (copy ?? root) as T;
}

/** By name: `read`, `write`, `fetch`, and such as `init lw` for those of ops. */
export function proceduresOf({ read, write, fetch, ops }: Mmu): Map<string, Procedure> {
  const ofOps = [...ops].flatMap(([name, op]) =>
    Object.entries(op).map(
      ([attribute, procedure]) => [`${attribute} ${name}`, procedure] as const,
    ),
  );
  return new Map([...Object.entries({ read, write, ...(fetch && { fetch }) }), ...ofOps]);
}

export function withProcedures(
  mmu: Mmu,
  change: (procedure: Procedure, name: string) => Procedure,
): Mmu {
  const ops = [...mmu.ops].map(([name, { init, action }]) => {
    const op = {
      ...(init && { init: change(init, `init ${name}`) }),
      ...(action && { action: change(action, `action ${name}`) }),
    };
    return [name, op] as const;
  });
  const [read, write] = [change(mmu.read, "read"), change(mmu.write, "write")];
  const fetch = mmu.fetch && change(mmu.fetch, "fetch");
  return { ...mmu, read, write, ...(fetch && { fetch }), ops: new Map(ops) };
}

export const withBuffer = (mmu: Mmu, buffer: MmuBuffer): Mmu => ({
  ...mmu,
  buffers: new Map(mmu.buffers).set(buffer.name, buffer),
});

export const withNodes = (mmu: Mmu, replace: (node: object) => object | undefined): Mmu =>
  withProcedures(mmu, (procedure) => {
    const body = rewritten(procedure.body, replace);
    return body === procedure.body ? procedure : { ...procedure, body };
  });

export function withStatements(
  mmu: Mmu,
  copies: readonly Statement[],
  change: (s: Statement) => Statement,
): Mmu {
  const chosen = new Set<object>(copies);
  return withNodes(mmu, (node) => (chosen.has(node) ? change(node as Statement) : undefined));
}

/** What stands in for a lost statement, so that the others keep their positions. */
export const lost = ({ span }: Statement): Statement => ({ kind: "mark", name: "lost", span });

export const isExpr = (node: object): node is Expr => "width" in node && "kind" in node;

/** As `isDeepStrictEqual` for plain data, and many times as fast. */
export function alike(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isNode(a) || !isNode(b)) return false;
  const [left, right] = [a, b] as Record<string, unknown>[];
  for (const key in left) if (!alike(left[key], right[key])) return false;
  for (const key in right) if (!(key in left)) return false;
  return true;
}
