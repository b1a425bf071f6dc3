// A disassembly as lines of text: a listing, assembler source, or JSON.
import { hex } from "../ir/evaluate.js";
import { ENTRY_LABEL } from "../ir/target.js";
import type { Row } from "../machine/disassembler.js";
import { oneLine } from "./words.js";

export interface Style {
  readonly comment: string;
  readonly directives: readonly string[];
  readonly addressDigits: number;
  /** The size in bytes of the longest instruction. */
  readonly longest: number;
}

const INDENT = "    ";

/** The column of bytes holds a row of data, and need not hold every rare long instruction. */
const COLUMN_BYTES = { least: 4, most: 8 };

const pairsOf = (bytes: Uint8Array): string[] =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0"));

function textOf(row: Row): string {
  if (row.kind === "instruction") return row.text;
  if (row.kind === "zeros") return `.zero ${row.bytes.length}`;
  return `.byte ${pairsOf(row.bytes)
    .map((pair) => `0x${pair}`)
    .join(", ")}`;
}

const noteOf = ({ note }: Row, { comment }: Style): string =>
  note === undefined ? "" : `  ${comment} ${oneLine(note)}`;

export function* listingLines(rows: Iterable<Row>, style: Style): Generator<string> {
  const columns = 3 * Math.min(Math.max(style.longest, COLUMN_BYTES.least), COLUMN_BYTES.most) - 1;
  for (const row of rows) {
    for (const label of row.labels) yield `${label}:`;
    const address = row.address.toString(16).padStart(style.addressDigits, "0");
    const bytes = row.kind === "zeros" ? "00 ..." : pairsOf(row.bytes).join(" ");
    yield `  ${address}:  ${bytes.padEnd(columns)}  ${oneLine(textOf(row))}${noteOf(row, style)}`;
  }
}

export function* sourceLines(rows: Iterable<Row>, style: Style): Generator<string> {
  for (const directive of [...style.directives, ".text"]) yield INDENT + directive;
  for (const row of rows) {
    if (row.labels.includes(ENTRY_LABEL)) yield `${INDENT}.globl ${ENTRY_LABEL}`;
    for (const label of row.labels) yield `${label}:`;
    yield INDENT + textOf(row) + noteOf(row, style);
  }
}

export function* jsonLines(rows: Iterable<Row>): Generator<string> {
  let pending = '{"lines": [';
  let separator = "";
  for (const row of rows) {
    yield pending + separator;
    separator = ",";
    pending = JSON.stringify({
      address: hex(row.address),
      size: row.bytes.length,
      bytes: row.kind === "zeros" ? null : pairsOf(row.bytes).join(""),
      labels: row.labels,
      kind: row.kind,
      text: textOf(row),
      targets: row.kind === "instruction" ? row.targets.map(hex) : [],
      note: row.note,
    });
  }
  yield pending;
  yield "]}";
}
