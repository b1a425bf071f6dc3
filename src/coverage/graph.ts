import type { Expr } from "../ir/expr.js";
import type { Procedure } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import type { Statement } from "../ir/statement.js";

export interface GraphNode {
  readonly kind: "start" | "branch" | "use" | "mark" | "exception" | "end";
  readonly label: string;
  readonly span?: Span;
}

export interface GraphEdge {
  readonly from: number;
  readonly to: number;
  /** For an edge out of a branch, its number among a path's `decisions`. */
  readonly decision?: number;
}

/** Acyclic, with node 0 as its start. Plain assignments are left out. */
export interface ControlFlowGraph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

type LooseEnd = Omit<GraphEdge, "to">;

/** For a branch without text, such as the one that fills a buffer when its lookup fails. */
function wordsFor(test: Expr, before: Statement | undefined): string {
  const tested = test.kind === "not" ? test.of : test;
  if (before?.kind !== "lookup" || tested.kind !== "var" || tested.name !== before.into) {
    return "part of a condition";
  }
  return test === tested ? before.source : `!${before.source}`;
}

export function graphOf(name: string, procedure: Procedure): ControlFlowGraph {
  const nodes: GraphNode[] = [];
  const edges: GraphEdge[] = [];
  const returns = new Map<string, LooseEnd[]>();

  function add(node: GraphNode, ends: LooseEnd[]): LooseEnd[] {
    const to = nodes.push(node) - 1;
    edges.push(...ends.map((end) => ({ ...end, to })));
    return [{ from: to }];
  }

  const follow = (body: readonly Statement[], start: LooseEnd[]): LooseEnd[] =>
    body.reduce((ends, s, i) => (ends.length > 0 ? step(s, body[i - 1], ends) : ends), start);

  function step(s: Statement, before: Statement | undefined, ends: LooseEnd[]): LooseEnd[] {
    const { span } = s;
    switch (s.kind) {
      case "if": {
        const [{ from }] = add(
          { kind: "branch", label: s.source || wordsFor(s.test, before), span },
          ends,
        );
        return [
          ...follow(s.then, [{ from, decision: 2 * s.id + 1 }]),
          ...follow(s.otherwise, [{ from, decision: 2 * s.id }]),
        ];
      }
      case "read":
      case "write":
        return add({ kind: "use", label: `${s.kind} ${s.buffer}`, span }, ends);
      case "mark":
        return add({ kind: "mark", label: s.name, span }, ends);
      case "exception":
        add({ kind: "exception", label: s.name, span }, ends);
        return [];
      case "exit":
        returns.get(s.label)!.push(...ends);
        return [];
      case "block": {
        const early: LooseEnd[] = [];
        returns.set(s.label, early);
        return [...follow(s.body, ends), ...early];
      }
      default:
        return ends;
    }
  }

  const ends = follow(procedure.body, add({ kind: "start", label: name }, []));
  if (ends.length > 0) add({ kind: "end", label: "done" }, ends);
  return { nodes, edges };
}

/** The numbers of the edges that a path with these decisions takes. */
export function edgesTaken({ edges }: ControlFlowGraph, decisions: readonly number[]): number[] {
  const taken: number[] = [];
  for (let node = 0; ;) {
    const next = edges.findIndex(
      ({ from, decision }) =>
        from === node && (decision === undefined || decisions.includes(decision)),
    );
    if (next < 0) return taken;
    taken.push(next);
    node = edges[next].to;
  }
}
