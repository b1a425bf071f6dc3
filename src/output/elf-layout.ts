// The records of an ELF file, described once for the writer and the reader.
import type { ElfFormat } from "../ir/target.js";
import { low } from "../machine/runtime/words.js";

export const MAGIC = [0x7f, 0x45, 0x4c, 0x46];
export const IDENT_BYTES = 16;
export const ET_EXEC = 2;
export const PT_LOAD = 1;
export const SHT_PROGBITS = 1;
export const SHT_SYMTAB = 2;
export const SHT_STRTAB = 3;

/** A 32-bit file may hold code at sign-extended addresses, which `Number` would round. */
const wordOf = (value: number | bigint): number => (typeof value === "bigint" ? low(value) : value);

/** Fields in file order, each with its size in bytes. */
export class Layout<Field extends string> {
  readonly size: number;
  private readonly fields: readonly (readonly [Field, number])[];

  constructor(
    sizes: Readonly<Record<Field, number>>,
    private readonly bigEndian: boolean,
  ) {
    this.fields = Object.entries(sizes) as [Field, number][];
    this.size = this.fields.reduce((sum, [, size]) => sum + size, 0);
  }

  /** A field that is left out stays zero. */
  write(file: Uint8Array, offset: number, values: Partial<Record<Field, number | bigint>>): void {
    const view = new DataView(file.buffer, file.byteOffset + offset, this.size);
    const little = !this.bigEndian;
    for (let i = 0, at = 0; i < this.fields.length; at += this.fields[i++][1]) {
      const value = values[this.fields[i][0]];
      const size = this.fields[i][1];
      if (value === undefined) continue;
      if (size === 8) view.setBigUint64(at, BigInt(value), little);
      else if (size === 4) view.setUint32(at, wordOf(value), little);
      else if (size === 2) view.setUint16(at, Number(value), little);
      else view.setUint8(at, Number(value));
    }
  }

  read(file: Uint8Array, offset: number): Record<Field, bigint> {
    const values = {} as Record<Field, bigint>;
    for (const [field, size] of this.fields) {
      let value = 0n;
      for (let i = 0; i < size; i++) {
        value = (value << 8n) | BigInt(file[offset + (this.bigEndian ? i : size - 1 - i)]);
      }
      values[field] = value;
      offset += size;
    }
    return values;
  }
}

// prettier-ignore
export interface Layouts {
  /** It follows the identification bytes. */
  readonly header: Layout<
    | "type" | "machine" | "version" | "entry" | "phoff" | "shoff" | "flags"
    | "ehsize" | "phentsize" | "phnum" | "shentsize" | "shnum" | "shstrndx"
  >;
  readonly segment: Layout<
    "type" | "flags" | "offset" | "vaddr" | "paddr" | "filesz" | "memsz" | "align"
  >;
  readonly section: Layout<
    "name" | "type" | "flags" | "addr" | "offset" | "size" | "link" | "info" | "align" | "entsize"
  >;
  readonly symbol: Layout<"name" | "value" | "size" | "info" | "other" | "shndx">;
}

// prettier-ignore
export function layoutsOf({ bits, bigEndian }: Pick<ElfFormat, "bits" | "bigEndian">): Layouts {
  const w = bits / 8;
  const place = { offset: w, vaddr: w, paddr: w, filesz: w, memsz: w };
  return {
    header: new Layout({
      type: 2, machine: 2, version: 4, entry: w, phoff: w, shoff: w, flags: 4,
      ehsize: 2, phentsize: 2, phnum: 2, shentsize: 2, shnum: 2, shstrndx: 2,
    }, bigEndian),
    segment: new Layout(bits === 32
      ? { type: 4, ...place, flags: 4, align: w }
      : { type: 4, flags: 4, ...place, align: w }, bigEndian),
    section: new Layout({
      name: 4, type: 4, flags: w, addr: w, offset: w, size: w,
      link: 4, info: 4, align: w, entsize: w,
    }, bigEndian),
    symbol: new Layout(bits === 32
      ? { name: 4, value: w, size: w, info: 1, other: 1, shndx: 2 }
      : { name: 4, info: 1, other: 1, shndx: 2, value: w, size: w }, bigEndian),
  };
}
