// From the command line of `disassemble` to its lines.
import { readFileSync } from "node:fs";
import { hex } from "../ir/evaluate.js";
import type { Specification } from "../ir/target.js";
import { compileModel } from "../machine/compile.js";
import { Disassembler, type Listed } from "../machine/disassembler.js";
import { jsonLines, listingLines, sourceLines } from "../output/disassembly.js";
import { MAGIC } from "../output/elf-layout.js";
import { ElfError, readElf, type Elf } from "../output/elf-reader.js";
import { causeOf, InputError, isSystemError, UsageError } from "./errors.js";
import { loadSpecification, type SpecificationOptions } from "./load.js";

export interface DisassemblyOptions extends SpecificationOptions {
  /** Hexadecimal digits, without `0x`. */
  readonly words?: readonly string[];
  readonly base?: bigint;
  readonly endian?: "big" | "little";
  readonly raw?: boolean;
  readonly source?: boolean;
  readonly json?: boolean;
}

/** A word has as many bytes as its digits need, rounded up to a size that instructions have. */
function bytesOfWords(words: readonly string[], unit: number, bigEndian: boolean): Uint8Array {
  return Buffer.concat(
    words.map((digits) => {
      const size = unit * Math.ceil(digits.length / (2 * unit));
      const bytes = Buffer.from(digits.padStart(2 * size, "0"), "hex");
      return bigEndian ? bytes : bytes.reverse();
    }),
  );
}

function readBytes(file: string): Uint8Array {
  try {
    return readFileSync(file);
  } catch (error) {
    const cause = isSystemError(error) ? causeOf(error) : "it is too large";
    throw new InputError(`Cannot read ${file}: ${cause}.`);
  }
}

function elfOf(file: string, bytes: Uint8Array, { code }: Specification): Elf {
  const refusal = (cause: string): InputError =>
    new InputError(`Cannot disassemble ${file}: ${cause}. --raw would read it as plain bytes.`);
  let elf: Elf;
  try {
    elf = readElf(bytes);
  } catch (error) {
    throw error instanceof ElfError ? refusal(error.message) : error;
  }
  const [found, wanted] = [elf.format, code?.elf ?? elf.format].map(
    ({ bits, machine }) => `${bits}-bit machine ${machine}`,
  );
  if (found !== wanted) throw refusal(`it is for ELF's ${found}, and the target is ${wanted}`);
  return elf;
}

function listedOf(
  file: string | undefined,
  specification: Specification,
  options: DisassemblyOptions,
  unit: number,
): Listed {
  const { code, platform } = specification;
  const { words = [], endian, raw } = options;
  const bigEndian = endian ? endian === "big" : (code?.elf.bigEndian ?? true);
  const bytes = file === undefined ? bytesOfWords(words, unit, bigEndian) : readBytes(file);
  if (file === undefined || raw || MAGIC.some((byte, i) => bytes[i] !== byte)) {
    return { image: { base: options.base ?? platform?.reset ?? 0n, bytes, bigEndian } };
  }
  if (options.base !== undefined) {
    throw new UsageError(
      `${file} is an ELF file, which has its own addresses; --base needs --raw.`,
    );
  }
  const elf = elfOf(file, bytes, specification);
  return endian ? { ...elf, image: { ...elf.image, bigEndian } } : elf;
}

/** `inputs` end with the file to read, unless there are `words`. */
export function disassembly(
  inputs: readonly string[],
  options: DisassemblyOptions,
): Iterable<string> {
  if (!options.words && inputs.length < 2) {
    throw new UsageError("Give a target and then a file to disassemble, or --words.");
  }
  const file = options.words ? undefined : inputs.at(-1);
  const { name, specification } = loadSpecification(
    options.words ? inputs : inputs.slice(0, -1),
    options,
  );
  const { isa, mmu, code } = specification;
  if (!isa) throw new InputError(`${name} has no instruction set: give its .nml file too.`);
  const disassembler = new Disassembler(compileModel(isa, mmu));
  const listed = listedOf(file, specification, options, disassembler.unit);
  const width = isa.labels.get("PC")?.value.width;
  if (width !== undefined && (options.base ?? 0n) >> BigInt(width) !== 0n) {
    throw new UsageError(`--base ${hex(listed.image.base)} does not fit the ${width} bits of PC.`);
  }
  const last = listed.image.base + BigInt(Math.max(listed.image.bytes.length - 1, 0));
  const style = {
    comment: code?.comment ?? "#",
    directives: code?.directives ?? [],
    addressDigits: Math.max(last.toString(16).length, 4),
    longest: disassembler.longest,
  };
  const rows = disassembler.rows(listed);
  if (options.json) return jsonLines(rows);
  return options.source ? sourceLines(rows, style) : listingLines(rows, style);
}
