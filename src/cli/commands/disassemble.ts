import { InvalidArgumentError, Option, type Command } from "commander";
import type { DisassemblyOptions } from "../disassembly.js";
import { addSpecificationOptions } from "../specification-options.js";

const CHUNK_CHARACTERS = 1 << 16;

function address(text: string): bigint {
  if (/^(\d+|0x[\da-f]+)$/i.test(text)) return BigInt(text);
  throw new InvalidArgumentError("Give a whole number, decimal or 0x hexadecimal.");
}

function word(text: string, earlier: readonly string[] = []): string[] {
  if (/^(0x)?[\da-f]+$/i.test(text)) return [...earlier, text.replace(/^0x/i, "")];
  throw new InvalidArgumentError("Give hexadecimal numbers, after the target.");
}

/** Resolves once the reader has taken the text, to false if it has gone. */
const print = (text: string): Promise<boolean> =>
  new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));

async function disassemble(inputs: string[], options: DisassemblyOptions): Promise<void> {
  const { disassembly } = await import("../disassembly.js");
  let chunk = "";
  for (const line of disassembly(inputs, options)) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    if (!(await print(chunk))) return;
    chunk = "";
  }
  await print(chunk);
}

export function register(program: Command): void {
  const command = program
    .command("disassemble")
    .description("print the instructions of an ELF file, of raw bytes or of given words")
    .usage("[options] <target...> <file | --words hex...>")
    .argument("<inputs...>", "a target's name or folder, or .nml and .mmu files; then the file")
    .option("--words <hex...>", "instructions as hexadecimal numbers, in place of a file", word)
    .option("--base <address>", "of raw bytes or words (default: the reset address)", address)
    .addOption(
      new Option(
        "--endian <order>",
        "the byte order (default: the file's or the target's)",
      ).choices(["big", "little"]),
    )
    .option("--raw", "read the file as plain bytes, even if it is an ELF file")
    .addOption(
      new Option("--source", "print assembler source, without addresses and bytes").conflicts(
        "json",
      ),
    )
    .option("--json", "print the lines as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset disassemble my-cpu out/test_0001.elf\n  wayset disassemble cpu.nml rom.bin --base 0x1000 --endian little\n  wayset disassemble my-cpu --words 0x00a00513 0xfe051ee3",
    )
    .action(disassemble);
}
