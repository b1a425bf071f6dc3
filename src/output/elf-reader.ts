import type { ElfFormat } from "../ir/target.js";
import type { Image } from "../machine/model.js";
import {
  ET_EXEC,
  IDENT_BYTES,
  layoutsOf,
  MAGIC,
  PT_LOAD,
  SHT_SYMTAB,
  type Layout,
  type Layouts,
} from "./elf-layout.js";

/** The message is a cause, such as "it is not an ELF file". */
export class ElfError extends Error {}

export interface Elf {
  readonly format: ElfFormat;
  readonly entry: bigint;
  /** Every loaded segment, with zeros between them. */
  readonly image: Image;
  readonly symbols: ReadonlyMap<string, bigint>;
  /** The sizes of the symbols that name data. */
  readonly objects: ReadonlyMap<string, bigint>;
}

type Header = ReturnType<Layouts["header"]["read"]>;

const STT_OBJECT = 1n;
export const MOST_IMAGE_BYTES = 2n ** 28n;
export const MOST_NAME_BYTES = 2 ** 17;

function slice(file: Uint8Array, offset: bigint, size: bigint, what: string): Uint8Array {
  if (offset + size > file.length) throw new ElfError(`it is cut short, and lacks part of ${what}`);
  return file.subarray(Number(offset), Number(offset + size));
}

function table<Field extends string>(
  file: Uint8Array,
  layout: Layout<Field>,
  place: { offset: bigint; count: bigint; entrySize: bigint },
  what: string,
): Record<Field, bigint>[] {
  if (place.count === 0n) return [];
  if (place.entrySize !== BigInt(layout.size)) {
    throw new ElfError(`the entries of ${what} have the wrong size`);
  }
  const bytes = slice(file, place.offset, place.count * place.entrySize, what);
  return Array.from({ length: Number(place.count) }, (_, i) => layout.read(bytes, i * layout.size));
}

function load(file: Uint8Array, header: Header, layouts: Layouts): Omit<Image, "bigEndian"> {
  const place = { offset: header.phoff, count: header.phnum, entrySize: header.phentsize };
  const segments = table(file, layouts.segment, place, "the program headers")
    .filter((segment) => segment.type === BigInt(PT_LOAD) && segment.filesz > 0n)
    .map(({ vaddr, offset, filesz }) => ({ vaddr, bytes: slice(file, offset, filesz, "the code") }))
    .sort((a, b) => Number(a.vaddr - b.vaddr));
  if (segments.length === 0) throw new ElfError("it has nothing to load");
  const base = segments[0].vaddr;
  const size = segments.reduce(
    (most, s) => Math.max(most, Number(s.vaddr - base) + s.bytes.length),
    0,
  );
  // Segments may all name the same bytes of the file, and each is copied.
  const copied = segments.reduce((sum, s) => sum + s.bytes.length, 0);
  const limit = `over the limit of ${MOST_IMAGE_BYTES} bytes`;
  if (size > MOST_IMAGE_BYTES) throw new ElfError(`its segments lie too far apart, ${limit}`);
  if (copied > MOST_IMAGE_BYTES) throw new ElfError(`its segments are ${limit}`);
  const bytes = new Uint8Array(size);
  for (const segment of segments) bytes.set(segment.bytes, Number(segment.vaddr - base));
  return { base, bytes };
}

function readSymbols(
  file: Uint8Array,
  header: Header,
  layouts: Layouts,
): Pick<Elf, "symbols" | "objects"> {
  const place = { offset: header.shoff, count: header.shnum, entrySize: header.shentsize };
  const sections = table(file, layouts.section, place, "the section headers");
  const symbols = new Map<string, bigint>();
  const objects = new Map<string, bigint>();
  const symtab = sections.find((section) => section.type === BigInt(SHT_SYMTAB));
  if (!symtab) return { symbols, objects };
  const strtab = sections.at(Number(symtab.link));
  if (!strtab) throw new ElfError("its symbol table has no names");
  const names = slice(file, strtab.offset, strtab.size, "the symbol names");
  const count = symtab.size / BigInt(layouts.symbol.size);
  const entries = { offset: symtab.offset, count, entrySize: symtab.entsize };
  const decoder = new TextDecoder();
  for (const symbol of table(file, layouts.symbol, entries, "the symbol table")) {
    const start = Number(symbol.name);
    const end = names.indexOf(0, start);
    if (end < 0) throw new ElfError("a symbol's name lies outside the table of names");
    if (end - start > MOST_NAME_BYTES)
      throw new ElfError(`a symbol's name is over the limit of ${MOST_NAME_BYTES} bytes`);
    const isAddress = symbol.shndx !== 0n && (symbol.info & 0xfn) <= 2n; // no section or file
    if (!isAddress || end === start) continue;
    const name = decoder.decode(names.subarray(start, end));
    symbols.set(name, symbol.value);
    if ((symbol.info & 0xfn) === STT_OBJECT) objects.set(name, symbol.size);
    else objects.delete(name);
  }
  return { symbols, objects };
}

/** Reads an executable, whether Wayset or a linker wrote it. Throws an `ElfError`. */
export function readElf(file: Uint8Array): Elf {
  if (MAGIC.some((byte, i) => file[i] !== byte)) throw new ElfError("it is not an ELF file");
  const [width, order] = slice(file, 4n, BigInt(IDENT_BYTES - 4), "the header");
  if (![1, 2].includes(width) || ![1, 2].includes(order)) {
    throw new ElfError("its word size or byte order is unknown");
  }
  const shape = { bits: width === 1 ? 32 : 64, bigEndian: order === 2 } as const;
  const layouts = layoutsOf(shape);
  const headerBytes = slice(file, BigInt(IDENT_BYTES), BigInt(layouts.header.size), "the header");
  const header = layouts.header.read(headerBytes, 0);
  if (header.type !== BigInt(ET_EXEC)) throw new ElfError("it is not a linked executable");
  return {
    format: { ...shape, machine: Number(header.machine), flags: Number(header.flags) },
    entry: header.entry,
    image: { ...load(file, header, layouts), bigEndian: shape.bigEndian },
    ...readSymbols(file, header, layouts),
  };
}
