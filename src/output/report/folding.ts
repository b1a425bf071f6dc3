// Makes a control flow graph small enough to read.
import type { CoveredGraph, CoveredNode, EdgeState } from "./model.js";

/** A chain of nodes that has one way in and one way out. */
export interface Box {
  readonly nodes: CoveredNode[];
  readonly state: EdgeState;
  /** How many nodes that no situation reaches lie behind it, and are not drawn. */
  hidden: number;
}

export interface Arrow {
  /** Its position in the graph's `edges`. */
  readonly edge: number;
  readonly from: number;
  readonly to: number;
}

/** Joins chains into boxes, and draws only the start of code that no situation reaches. */
export function fold({ nodes, edges }: CoveredGraph): { boxes: Box[]; arrows: Arrow[] } {
  const incoming = nodes.map((): number[] => []);
  edges.forEach(({ to }, i) => incoming[to].push(i));
  const boxes: Box[] = [];
  const arrows: Arrow[] = [];
  const boxOf: number[] = [];
  const stateOf = (numbers: readonly number[]): EdgeState =>
    (["covered", "uncovered"] as const).find((s) => numbers.some((i) => edges[i].state === s)) ??
    "infeasible";

  // Every edge leads to a later node, so a node's sources already have their boxes.
  nodes.forEach((node, n) => {
    const all = incoming[n];
    const ways = all.filter((i) => boxes[boxOf[edges[i].from]].state !== "infeasible");
    if (n > 0 && ways.length === 0) {
      boxOf[n] = boxOf[edges[all[0]].from];
      boxes[boxOf[n]].hidden++;
    } else if (ways.length === 1 && edges[ways[0]].when === undefined && edges[ways[0]].from > 0) {
      boxOf[n] = boxOf[edges[ways[0]].from];
      boxes[boxOf[n]].nodes.push(node);
    } else {
      const state = stateOf(n > 0 ? ways : [...edges.keys()]);
      boxOf[n] = boxes.push({ nodes: [node], state, hidden: 0 }) - 1;
      arrows.push(...ways.map((edge) => ({ edge, from: boxOf[edges[edge].from], to: boxOf[n] })));
    }
  });
  return { boxes, arrows };
}
