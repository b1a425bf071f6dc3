import { tableOf } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";
import { ENTRY_LABEL, type ElfFormat } from "../ir/target.js";
import { takeBytes } from "../machine/runtime/spare-memory.js";
import {
  ET_EXEC,
  IDENT_BYTES,
  layoutsOf,
  MAGIC,
  PT_LOAD,
  SHT_PROGBITS,
  SHT_STRTAB,
  SHT_SYMTAB,
} from "./elf-layout.js";
import { symbolsOf } from "./symbols.js";

const ALIGNMENT = 16;
const SEGMENT_READ_EXECUTE = 5;
const SECTION_ALLOCATE_EXECUTE = 6;
const SYMBOL_GLOBAL = 0x10;
const SYMBOL_OBJECT = 1;

const SECTIONS = [".text", ".symtab", ".strtab", ".shstrtab"];
const [TEXT, SYMBOLS, SYMBOL_NAMES, SECTION_NAMES] = [1, 2, 3, 4];

function stringTable(names: readonly string[]): { bytes: Uint8Array; offsets: number[] } {
  const bytes = new TextEncoder().encode(`\0${names.map((name) => `${name}\0`).join("")}`);
  let end = 0;
  const offsets = names.map(() => (end = bytes.indexOf(0, end) + 1));
  return { bytes, offsets };
}

function alignUp(offset: number): number {
  return Math.ceil(offset / ALIGNMENT) * ALIGNMENT;
}

/** An executable with one segment, which a loader puts at the address `physical`. */
export function writeElf(
  program: Program,
  format: ElfFormat,
  physical: bigint,
  labels = symbolsOf(tableOf(program)),
): Uint8Array {
  const { header, segment, section, symbol } = layoutsOf(format);
  const { base, bytes } = program;
  const symbolNames = stringTable(labels.map((label) => label.name));
  const sectionNames = stringTable(SECTIONS);

  const segmentAt = IDENT_BYTES + header.size;
  // The format wants a segment's offset and address to agree modulo its alignment.
  const textAt = alignUp(segmentAt + segment.size) + Number(base % BigInt(ALIGNMENT));
  const symbolsAt = alignUp(textAt + bytes.length);
  const symbolNamesAt = symbolsAt + (labels.length + 1) * symbol.size;
  const sectionNamesAt = symbolNamesAt + symbolNames.bytes.length;
  const sectionsAt = alignUp(sectionNamesAt + sectionNames.bytes.length);
  const file = takeBytes(sectionsAt + (SECTIONS.length + 1) * section.size);

  file.set([...MAGIC, format.bits / 32, format.bigEndian ? 2 : 1, 1]);
  header.write(file, IDENT_BYTES, {
    type: ET_EXEC,
    machine: format.machine,
    version: 1,
    entry: base + BigInt(labels.find((label) => label.name === ENTRY_LABEL)?.offset ?? 0),
    phoff: segmentAt,
    shoff: sectionsAt,
    flags: format.flags,
    ehsize: segmentAt,
    phentsize: segment.size,
    phnum: 1,
    shentsize: section.size,
    shnum: SECTIONS.length + 1,
    shstrndx: SECTION_NAMES,
  });
  segment.write(file, segmentAt, {
    type: PT_LOAD,
    flags: SEGMENT_READ_EXECUTE,
    offset: textAt,
    vaddr: base,
    paddr: physical,
    filesz: bytes.length,
    memsz: bytes.length,
    align: ALIGNMENT,
  });
  file.set(bytes, textAt);
  labels.forEach((label, i) => {
    symbol.write(file, symbolsAt + (i + 1) * symbol.size, {
      name: symbolNames.offsets[i],
      value: base + BigInt(label.offset),
      size: label.size,
      info: SYMBOL_GLOBAL | (label.size > 0 ? SYMBOL_OBJECT : 0),
      shndx: TEXT,
    });
  });
  file.set(symbolNames.bytes, symbolNamesAt);
  file.set(sectionNames.bytes, sectionNamesAt);

  const describe = (index: number, fields: Parameters<typeof section.write>[2]): void => {
    const name = sectionNames.offsets[index - 1];
    section.write(file, sectionsAt + index * section.size, { name, align: 1, ...fields });
  };
  describe(TEXT, {
    type: SHT_PROGBITS,
    flags: SECTION_ALLOCATE_EXECUTE,
    addr: base,
    offset: textAt,
    size: bytes.length,
  });
  describe(SYMBOLS, {
    type: SHT_SYMTAB,
    offset: symbolsAt,
    size: symbolNamesAt - symbolsAt,
    link: SYMBOL_NAMES,
    info: 1, // the first global symbol
    align: format.bits / 8,
    entsize: symbol.size,
  });
  describe(SYMBOL_NAMES, {
    type: SHT_STRTAB,
    offset: symbolNamesAt,
    size: symbolNames.bytes.length,
  });
  describe(SECTION_NAMES, {
    type: SHT_STRTAB,
    offset: sectionNamesAt,
    size: sectionNames.bytes.length,
  });
  return file;
}
