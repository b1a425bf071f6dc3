// A control flow graph as SVG. Graphviz lays it out and draws it; the page's style colours it.
import { instance, type Attributes } from "@viz-js/viz";
import { formatCount, plural } from "../words.js";
import { fold, type Box } from "./folding.js";
import { markup, Markup, printable } from "./markup.js";
import type { CoveredEdge, CoveredGraph, CoveredNode } from "./model.js";
import { accesses } from "./phrases.js";

const COLUMNS = 36;
const MOST_LINES = 5;

/** Graphviz knows this font's widths, and other monospaced fonts share them. */
const FONT = "Courier";

const ARROWS = {
  covered: { weight: 4 },
  uncovered: { weight: 4, arrowhead: "empty" },
  infeasible: { weight: 1, arrowhead: "tee" },
} as const;

/** Graphviz gives a meaning to backslashes and entities even in plain labels. */
const labelOf = (lines: readonly string[]): string =>
  lines.map((line) => line.replaceAll("\\", "\\\\").replaceAll("&", "&amp;")).join("\\n");

function wrapped(text: string): string[] {
  const lines = printable(text).match(
    new RegExp(`.{1,${COLUMNS}}(?=\\s|$)|\\S{1,${COLUMNS}}`, "gu"),
  );
  const kept = (lines ?? []).map((line) => line.trim()).filter(Boolean);
  return kept.length > MOST_LINES ? [...kept.slice(0, MOST_LINES - 1), "…"] : kept;
}

function wordsOf({ kind, label }: CoveredNode): string {
  if (kind === "branch") return `${label} ?`;
  return kind === "mark" ? `mark ${label}` : kind === "exception" ? `raise ${label}` : label;
}

function boxAttributes({ nodes, state, hidden }: Box): Attributes {
  const { kind } = nodes.at(-1)!;
  const lines = nodes.flatMap((node) => wrapped(wordsOf(node)));
  return {
    class: `${state} ${kind}`,
    style: kind === "branch" ? "solid" : "rounded",
    label: labelOf(hidden > 0 ? [...lines, `+ ${plural(hidden, "node")}`] : lines),
  };
}

function arrowLabel({ when, state, accesses }: CoveredEdge): string {
  const answer = when === undefined ? "" : when ? "yes" : "no";
  return ` ${[answer, state === "infeasible" ? "×" : formatCount(accesses)].join(" ").trim()} `;
}

const arrowTip = (edge: CoveredEdge): string =>
  edge.state === "infeasible"
    ? "No situation takes this edge"
    : `${accesses(edge.accesses)}; on the path of ${plural(edge.situations, "situation")}`;

const boxTip = ({ nodes }: Box): string =>
  nodes.map((node) => `${node.source ? `${node.source}: ` : ""}${wordsOf(node)}`).join("\n");

/** An edge's element has the id `read-7`, where 7 is its position in `edges`. */
export async function draw(graph: CoveredGraph, tipOf = arrowTip): Promise<Markup> {
  const { op, edges } = graph;
  const { boxes, arrows } = fold(graph);
  const svg = (await instance()).renderString(
    {
      graphAttributes: { id: `${op}-graph`, bgcolor: "transparent", ranksep: 0.2, nodesep: 0.25 },
      nodeAttributes: {
        shape: "box",
        fontname: FONT,
        fontsize: 10,
        height: 0.3,
        margin: "0.1,0.05",
      },
      edgeAttributes: { fontname: FONT, fontsize: 9, arrowsize: 0.6 },
      nodes: boxes.map((box, i) => ({
        name: String(i),
        attributes: { id: `${op}-box-${i}`, ...boxAttributes(box) },
      })),
      edges: arrows.map(({ edge, from, to }) => ({
        tail: String(from),
        head: String(to),
        attributes: {
          id: `${op}-${edge}`,
          class: edges[edge].state,
          label: arrowLabel(edges[edge]),
          ...ARROWS[edges[edge].state],
        },
      })),
    },
    { format: "svg_inline" },
  );
  const tips = new Map<string, string>([
    ...boxes.map((box, i) => [`${op}-box-${i}`, boxTip(box)] as const),
    ...arrows.map(({ edge }) => [`${op}-${edge}`, tipOf(edges[edge])] as const),
  ]);
  return new Markup(
    svg
      .replace(/<!--.*?-->\n?/gs, "")
      .replace(/(<g id="([^"]+)"[^>]*>)\s*<title>[^<]*<\/title>/g, (_, tag: string, id: string) => {
        const tip = tips.get(id.replaceAll("&#45;", "-"));
        return tag + markup`${tip !== undefined && markup`<title>${tip}</title>`}`.source;
      }),
  );
}
