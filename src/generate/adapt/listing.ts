// A program's bytes and text as they grow, with labels that may be used before they are placed.
import { SpecificationError } from "../../ir/span.js";
import type { Image, Instance, Model } from "../../machine/model.js";
import type { Item } from "../program.js";

export const MAX_PROGRAM_BYTES = 2 ** 29;

/** Trimming makes the engine join a string's pieces, which would else live as long as the program. */
const compact = (text: string): string => text.trimEnd();

export class Label {
  address: bigint | undefined;
  /** What to redo once the address is known. */
  readonly waiting: (() => void)[] = [];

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

export class Listing implements Image {
  bytes = new Uint8Array(1 << 16);
  size = 0;
  readonly items: Item[] = [];
  private readonly globals = new Map<string, Label>();
  private locals = 0;
  private end: bigint | undefined;

  constructor(
    private readonly model: Model,
    readonly base: bigint,
    readonly bigEndian: boolean,
  ) {}

  get here(): bigint {
    return (this.end ??= this.base + BigInt(this.size));
  }

  global(name: string): Label {
    if (!this.globals.has(name)) this.globals.set(name, new Label(name, true));
    return this.globals.get(name)!;
  }

  local(name: string): Label {
    return new Label(`.L${name}_${++this.locals}`, false);
  }

  /** The global labels that have been used but not placed. */
  get missing(): Label[] {
    return [...this.globals.values()].filter((label) => label.waiting.length > 0);
  }

  place(label: Label): void {
    const address = (label.address = this.here);
    this.items.push({ kind: "label", address, name: label.name, symbol: label.symbol });
    for (const redo of label.waiting.splice(0)) redo();
  }

  comment(text: string, heading = false): void {
    this.items.push({ kind: "comment", address: this.here, text: compact(text), heading });
  }

  /** Returns the item's number, for `replace`. */
  instruction(instance: Instance): number {
    const address = this.here;
    const { value, size } = this.model.encode(instance);
    this.write(this.reserve(size), value, size);
    const text = compact(this.model.print(instance));
    return this.items.push({ kind: "instruction", address, size, text }) - 1;
  }

  data(value: bigint, size: number): number {
    const address = this.here;
    this.write(this.reserve(size), value, size);
    return this.items.push({ kind: "data", address, size }) - 1;
  }

  /** With a closing zero, and more zeros up to `size`. */
  text(text: string, size = text.length + 1): void {
    this.items.push({ kind: "data", address: this.here, size });
    const offset = this.reserve(size);
    this.bytes.set(new TextEncoder().encode(text).subarray(0, size - 1), offset);
  }

  pad(size: number): void {
    if (size > 0) this.items.push({ kind: "padding", address: this.here, size });
    this.reserve(size);
  }

  /** Returns false if the new contents have another size. */
  replace(index: number, contents: Instance | bigint): boolean {
    const item = this.items[index] as Item & { size: number };
    const { value, size } =
      typeof contents === "bigint" ? { ...item, value: contents } : this.model.encode(contents);
    if (size !== item.size) return false;
    this.write(Number(item.address - this.base), value, size);
    if (typeof contents !== "bigint") {
      this.items[index] = {
        kind: "instruction",
        address: item.address,
        size,
        text: compact(this.model.print(contents)),
      };
    }
    return true;
  }

  mark(): Mark {
    return { items: this.items.length, size: this.size };
  }

  cutBack(mark: Mark): void {
    this.bytes.fill(0, mark.size, this.size);
    this.items.length = mark.items;
    this.size = mark.size;
    this.end = undefined;
  }

  private reserve(size: number): number {
    const offset = this.size;
    this.size += size;
    this.end = undefined;
    if (this.size > this.bytes.length) {
      if (this.size > MAX_PROGRAM_BYTES) {
        throw new SpecificationError(
          `The patterns make a program that is over the limit of ${MAX_PROGRAM_BYTES} bytes.`,
        );
      }
      const grown = new Uint8Array(Math.min(2 * this.size, MAX_PROGRAM_BYTES));
      grown.set(this.bytes);
      this.bytes = grown;
    }
    return offset;
  }

  private write(offset: number, value: bigint, size: number): void {
    for (let done = 0; done < size; done += 4) {
      let word = Number(BigInt.asUintN(32, done === 0 ? value : value >> BigInt(8 * done)));
      for (let i = done; i < size && i < done + 4; i++, word >>>= 8) {
        this.bytes[offset + (this.bigEndian ? size - 1 - i : i)] = word;
      }
    }
  }
}
