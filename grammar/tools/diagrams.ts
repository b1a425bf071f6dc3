// Syntax diagrams: many rules on one sheet of SVG, which needs no script, font or other file.
import railroad, { type Piece } from "railroad-diagrams";
import { GENERATED } from "./languages.js";
import { partsOf, same, type Phrase, type Rules } from "./rules.js";

/** A git host's page shows this many pixels without scaling. */
const ROW_WIDTH = 760;
const MARGIN = 12;

const STYLE = [
  "text{font:13px monospace;text-anchor:middle;fill:#1f2328}",
  ".rule{font:bold 14px sans-serif;text-anchor:start}",
  "path{fill:none;stroke:#57606a;stroke-width:1.5}",
  "g rect{fill:#ddf4ff;stroke:#57606a}",
  "g rect[rx]{fill:#fff8c5}",
].join("");

/** Draws `x (s x)*` as one loop. */
function piecesOf(parts: readonly Phrase[]): Piece[] {
  for (const [at, part] of parts.entries()) {
    if (part.kind !== "any") continue;
    const [separator, ...item] = partsOf(part.of);
    const from = at - item.length;
    if (item.length === 0 || from < 0 || !item.every((p, i) => same(p, parts[from + i]))) continue;
    const loop = railroad.OneOrMore(railroad.Sequence(...piecesOf(item)), pieceOf(separator));
    return [...piecesOf(parts.slice(0, from)), loop, ...piecesOf(parts.slice(at + 1))];
  }
  return parts.map(pieceOf);
}

const choicesOf = (phrase: Phrase): Phrase[] =>
  phrase.kind === "choice" ? phrase.parts.flatMap(choicesOf) : [phrase];

function pieceOf(phrase: Phrase): Piece {
  switch (phrase.kind) {
    case "literal":
      return railroad.Terminal(phrase.text);
    case "token":
    case "rule":
      return railroad.NonTerminal(phrase.text);
    case "sequence":
      return railroad.Sequence(...piecesOf(phrase.parts));
    case "choice":
      return railroad.Choice(0, ...choicesOf(phrase).map(pieceOf));
    case "optional":
      return railroad.Optional(pieceOf(phrase.of));
    case "any":
      return railroad.ZeroOrMore(pieceOf(phrase.of));
    case "some":
      return railroad.OneOrMore(pieceOf(phrase.of));
  }
}

/** A long rule goes on in further rows, joined by `…`. */
function rowsOf(body: Phrase): Piece[] {
  const rows: Piece[][] = [[]];
  for (const piece of piecesOf(partsOf(body))) {
    const row = rows[rows.length - 1];
    if (row.length === 0 || railroad.Sequence(...row, piece).width <= ROW_WIDTH) row.push(piece);
    else {
      row.push(railroad.Comment("…"));
      rows.push([railroad.Comment("…"), piece]);
    }
  }
  return rows.map((row) => railroad.ComplexDiagram(...row).format(6, 0));
}

const shapesOf = (piece: Piece): Piece[] =>
  piece.tagName === "g" || piece.tagName === "svg"
    ? (piece.children as Piece[]).flatMap(shapesOf)
    : [piece];

/** All the lines become one path, which makes the file a third of the size. */
function draw(row: Piece, top: number): string {
  const shapes = shapesOf(row);
  const path = shapes
    .filter(({ tagName, attrs }) => tagName === "path" && !/^M[\d. ]+h0$/.test(`${attrs.d}`))
    .map(({ attrs }) => attrs.d);
  const boxes = shapes.filter(({ tagName }) => tagName !== "path").join("");
  const content = `<path d="${path.join("")}"/>${boxes.replaceAll("\n", "")}`;
  return `<g transform="translate(${MARGIN} ${top})">${content}</g>`;
}

export function diagramsOf(title: string, rules: Rules): string {
  const lines: string[] = [];
  let [width, height] = [0, 0];
  for (const [name, body] of rules) {
    lines.push(`<text class="rule" x="${MARGIN}" y="${height + 26}">${name}</text>`);
    height += 30;
    for (const row of rowsOf(body)) {
      lines.push(draw(row, height));
      width = Math.max(width, Number(row.attrs.width) + 2 * MARGIN);
      height += Number(row.attrs.height);
    }
  }
  height += MARGIN;
  const size = `width="${width}" height="${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${width} ${height}">`,
    `<!-- ${GENERATED} -->`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    `<rect ${size} fill="#fff"/>`,
    ...lines,
    "</svg>\n",
  ].join("\n");
}
