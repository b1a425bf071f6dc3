// A program's items as rows of numbers and one run of text, so that none is an object of its own.
import { returnMemory, takeMemory } from "../machine/runtime/spare-memory.js";
import { TextBuffer } from "../machine/runtime/text-buffer.js";
import type { CaseClaim, Item, Program } from "./program.js";
import { readAll, Transcript, type Claim } from "./transcript.js";

/** A `symbol` is a label that goes into the ELF file, and a `heading` a comment that opens a part. */
export const Row = {
  instruction: 0,
  label: 1,
  symbol: 2,
  comment: 3,
  heading: 4,
  data: 5,
  padding: 6,
} as const;

export type RowKind = (typeof Row)[keyof typeof Row];

const [KIND, OFFSET, SIZE, START, END, COLUMNS] = [0, 1, 2, 3, 4, 5];
const NONE = -1;

export class ItemTable {
  count = 0;
  private rows: Uint32Array = new Uint32Array(64 * COLUMNS);
  /** The row whose text is still being written. */
  private open = NONE;

  constructor(
    private readonly base: bigint,
    readonly text = new TextBuffer(),
  ) {}

  /** What goes into the buffer before the table is next used is the new item's text. */
  add(kind: RowKind, offset: number, size: number): TextBuffer {
    const at = this.count * COLUMNS;
    if (at + COLUMNS > this.rows.length) this.grow();
    const { rows } = this;
    rows[at + KIND] = kind;
    rows[at + OFFSET] = offset;
    rows[at + SIZE] = size;
    return this.reword(this.count++);
  }

  /** Like `add`, for an item that is there already. */
  reword(row: number): TextBuffer {
    const { rows, text, open } = this;
    if (open !== NONE) rows[open * COLUMNS + END] = text.length;
    rows[row * COLUMNS + START] = text.length;
    this.open = row;
    return text;
  }

  kind(row: number): RowKind {
    return this.rows[row * COLUMNS + KIND] as RowKind;
  }

  offset(row: number): number {
    return this.rows[row * COLUMNS + OFFSET];
  }

  size(row: number): number {
    return this.rows[row * COLUMNS + SIZE];
  }

  /** Where the row's text starts in `text`. */
  start(row: number): number {
    return this.rows[row * COLUMNS + START];
  }

  end(row: number): number {
    return row === this.open ? this.text.length : this.rows[row * COLUMNS + END];
  }

  address(row: number): bigint {
    return this.base + BigInt(this.offset(row));
  }

  textOf(row: number): string {
    return this.text.toString(this.start(row), this.end(row)).trimEnd();
  }

  get instructions(): number {
    let found = 0;
    for (let row = 0; row < this.count; row++) if (this.kind(row) === Row.instruction) found++;
    return found;
  }

  items(first = 0, end = this.count): Item[] {
    return Array.from({ length: end - first }, (_, i) => this.item(first + i));
  }

  /** The same items, and then padding. Neither table may grow further, as they share their rows. */
  withPadding(offset: number, size: number): ItemTable {
    const padded = new ItemTable(this.base, this.text);
    [padded.count, padded.rows, padded.open] = [this.count, this.rows, this.open];
    padded.add(Row.padding, offset, size);
    return padded;
  }

  /** Lets the next table have the memory of this one, which must not be used again. */
  release(): void {
    returnMemory(this.rows.buffer);
    this.rows = new Uint32Array(COLUMNS);
    this.count = 0;
    this.text.release();
  }

  private item(row: number): Item {
    const [kind, address, size] = [this.kind(row), this.address(row), this.size(row)];
    switch (kind) {
      case Row.instruction:
        return { kind: "instruction", address, size, text: this.textOf(row) };
      case Row.label:
      case Row.symbol:
        return { kind: "label", address, name: this.textOf(row), symbol: kind === Row.symbol };
      case Row.comment:
      case Row.heading:
        return { kind: "comment", address, text: this.textOf(row), heading: kind === Row.heading };
      case Row.data:
      case Row.padding:
        return { kind: kind === Row.data ? "data" : "padding", address, size };
    }
  }

  private grow(): void {
    const memory = takeMemory(2 * this.rows.byteLength);
    const grown = new Uint32Array(memory, 0, Math.floor(memory.byteLength / 4));
    grown.set(this.rows);
    this.rows = grown;
  }
}

/** Holds a program's table until its `items` are read. A copy of a program has only its `items`. */
const tables = new WeakMap<Pick<Program, "base" | "items">, ItemTable>();

/** Likewise holds its claims until its `cases` are read. */
const unread = new WeakMap<Program, readonly Claim[]>();

export function programOf<Case extends CaseClaim>(
  base: bigint,
  bytes: Uint8Array,
  table: ItemTable,
  claims: readonly Claim<Case>[],
): Program & { readonly cases: readonly Case[] } {
  let items: readonly Item[] | undefined;
  let cases: readonly Case[] | undefined;
  const program = {
    base,
    bytes,
    get items(): readonly Item[] {
      tables.delete(program);
      return (items ??= table.items());
    },
    set items(others) {
      tables.delete(program);
      items = others;
    },
    get cases(): readonly Case[] {
      unread.delete(program);
      return (cases ??= readAll(claims));
    },
    set cases(others) {
      unread.delete(program);
      cases = others;
    },
  };
  tables.set(program, table);
  unread.set(program, claims);
  return program;
}

export const claimsOf = (program: Program): readonly Claim[] =>
  unread.get(program) ?? program.cases;

/** Lets the next program have the memory of this one, which must not be used again. */
export function releaseProgram(program: Program): void {
  const transcript = claimsOf(program).find((claim) => claim instanceof Transcript);
  transcript?.text.release();
  tableOf(program).release();
}

export function tableOf(program: Pick<Program, "base" | "items">): ItemTable {
  const known = tables.get(program);
  if (known) return known;
  const table = new ItemTable(program.base);
  for (const item of program.items) {
    const offset = Number(item.address - program.base);
    if (item.kind === "label") {
      table.add(item.symbol ? Row.symbol : Row.label, offset, 0).put(item.name);
    } else if (item.kind === "comment") {
      table.add(item.heading ? Row.heading : Row.comment, offset, 0).put(item.text);
    } else table.add(Row[item.kind], offset, item.size).put("text" in item ? item.text : "");
  }
  return table;
}
