// A program's bytes and text as they grow, with labels that may be used before they are placed.
import { SpecificationError } from "../../ir/span.js";
import { coderOf, type Coder } from "../../machine/coder.js";
import type { Image, Instance, Model } from "../../machine/model.js";
import { RecentNodes } from "../../machine/recent-nodes.js";
import { BitWriter } from "../../machine/runtime/bit-writer.js";
import type { Node } from "../../machine/runtime/node.js";
import { returnMemory, takeBytes } from "../../machine/runtime/spare-memory.js";
import type { TextBuffer } from "../../machine/runtime/text-buffer.js";
import { ItemTable, programOf, Row } from "../item-table.js";
import type { CaseClaim, Item, Program } from "../program.js";
import type { Claim } from "../transcript.js";

export const MAX_PROGRAM_BYTES = 2 ** 29;

export class Label {
  address: bigint | undefined = undefined;
  /** From the program's start. It is negative while there is no address. */
  offset = -1;
  /** What to redo once the address is known. */
  waiting: (() => void)[] = [];

  constructor(
    readonly name: string,
    readonly symbol: boolean,
  ) {}
}

/** A point that the listing can be cut back to. */
export interface Mark {
  readonly items: number;
  readonly size: number;
}

function bitsOf(value: bigint, size: number): BitWriter {
  const bits = new BitWriter();
  bits.putWide(BigInt.asUintN(8 * size, value), 8 * size);
  return bits;
}

export class Listing implements Image {
  bytes: Uint8Array = new Uint8Array(1 << 16);
  size = 0;
  readonly table: ItemTable;
  readonly coder: Coder;
  readonly recent: RecentNodes;
  private readonly globals = new Map<string, Label>();
  private locals = 0;
  private words = new DataView(this.bytes.buffer);

  constructor(
    model: Model,
    readonly base: bigint,
    readonly bigEndian: boolean,
  ) {
    this.table = new ItemTable(base);
    this.coder = coderOf(model);
    this.recent = new RecentNodes(model);
  }

  get here(): bigint {
    return this.base + BigInt(this.size);
  }

  /** Made anew each time. */
  get items(): readonly Item[] {
    return this.table.items();
  }

  global(name: string): Label {
    let label = this.globals.get(name);
    if (!label) this.globals.set(name, (label = new Label(name, true)));
    return label;
  }

  local(name: string): Label {
    return new Label(`.L${name}_${++this.locals}`, false);
  }

  place(label: Label): void {
    label.address = this.here;
    label.offset = this.size;
    this.table.add(label.symbol ? Row.symbol : Row.label, this.size, 0).put(label.name);
    const { waiting } = label;
    for (let i = 0; i < waiting.length; i++) waiting[i]();
    if (waiting.length > 0) label.waiting = [];
  }

  /** Places a global label that no code refers to. */
  symbol(name: string): void {
    this.table.add(Row.symbol, this.size, 0).put(name);
  }

  comment(text: string, heading = false): void {
    this.note(heading).put(text);
  }

  /** Starts a comment, whose text is what goes into the buffer before the listing is next used. */
  note(heading = false): TextBuffer {
    return this.table.add(heading ? Row.heading : Row.comment, this.size, 0);
  }

  /** Returns the item's number, for `replace`. */
  instruction(instance: Instance): number {
    return this.emit(this.coder.bind(instance), this.coder.isFaithful(instance));
  }

  /** Adds one of the coder's nodes. If it is `faithful`, a machine need not decode its bytes. */
  emit(node: Node, faithful: boolean): number {
    const { coder, table } = this;
    const bits = coder.imageOf(node);
    const size = bits.length >> 3;
    const offset = this.reserve(size);
    bits.store(this.bytes, offset, this.bigEndian);
    coder.printTo(table.add(Row.instruction, offset, size), node);
    this.recent.set(offset, faithful ? node : undefined);
    return table.count - 1;
  }

  /** Like `emit`, given the node's image of 32 bits. Its text goes into the buffer, as for `note`. */
  word(image: number, node: Node, faithful: boolean): TextBuffer {
    const offset = this.reserve(4);
    this.words.setInt32(offset, image, !this.bigEndian);
    this.recent.set(offset, faithful ? node : undefined);
    return this.table.add(Row.instruction, offset, 4);
  }

  data(value: bigint, size: number): number {
    const offset = this.reserve(size);
    bitsOf(value, size).store(this.bytes, offset, this.bigEndian);
    this.table.add(Row.data, offset, size);
    return this.table.count - 1;
  }

  /** With a closing zero, and more zeros up to `size`. */
  text(text: string, size = text.length + 1): void {
    const offset = this.reserve(size);
    this.bytes.set(Buffer.from(text).subarray(0, size - 1), offset);
    this.table.add(Row.data, offset, size);
  }

  pad(size: number): void {
    const offset = this.reserve(size);
    if (size > 0) this.table.add(Row.padding, offset, size);
  }

  /** Returns false if the new instruction has another size. */
  replace(item: number, instance: Instance): boolean {
    return this.patch(item, this.coder.bind(instance), this.coder.isFaithful(instance));
  }

  /** Is to `replace` what `emit` is to `instruction`. */
  patch(item: number, node: Node, faithful: boolean): boolean {
    const { coder, table } = this;
    const bits = coder.imageOf(node);
    if (bits.length !== 8 * table.size(item)) return false;
    bits.store(this.bytes, table.offset(item), this.bigEndian);
    coder.printTo(table.reword(item), node);
    this.recent.set(table.offset(item), faithful ? node : undefined);
    return true;
  }

  patchData(item: number, value: bigint): void {
    const { table } = this;
    bitsOf(value, table.size(item)).store(this.bytes, table.offset(item), this.bigEndian);
  }

  mark(): Mark {
    return { items: this.table.count, size: this.size };
  }

  cutBack(mark: Mark): void {
    this.bytes.fill(0, mark.size, this.size);
    this.recent.clear();
    this.table.count = mark.items;
    this.size = mark.size;
  }

  /** Ends the listing: it may still be read, but neither written nor ended again. */
  program<Case extends CaseClaim>(
    cases: readonly Claim<Case>[],
  ): Program & { cases: readonly Case[] } {
    for (const { name, waiting } of this.globals.values()) {
      if (waiting.length === 0) continue;
      throw new SpecificationError(`No pattern in use places the label \`${name}\`.`);
    }
    this.moveTo(this.bytes.slice(0, this.size));
    return programOf(this.base, this.bytes, this.table, cases);
  }

  private reserve(size: number): number {
    const offset = this.size;
    this.size += size;
    if (this.size > this.bytes.length) this.grow();
    return offset;
  }

  private grow(): void {
    if (this.size > MAX_PROGRAM_BYTES) {
      throw new SpecificationError(
        `The patterns make a program that is over the limit of ${MAX_PROGRAM_BYTES} bytes.`,
      );
    }
    this.moveTo(takeBytes(Math.min(2 * this.size, MAX_PROGRAM_BYTES), this.bytes));
  }

  private moveTo(bytes: Uint8Array): void {
    returnMemory(this.bytes.buffer);
    this.bytes = bytes;
    this.words = new DataView(bytes.buffer);
  }
}
