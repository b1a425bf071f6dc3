import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, tempDir, type TargetName } from "../support/tools.js";

export const hex = (value: bigint | number): string => `0x${value.toString(16)}`;

/** Builds assembly lines with GNU binutils, to start at `base`. Returns the ELF file. */
export function buildAt(target: TargetName, base: bigint, lines: readonly string[]): string {
  const dir = tempDir();
  const source = join(dir, "program.s");
  writeFileSync(source, `.text\n.globl _start\n_start:\n${lines.join("\n")}\n`);
  writeFileSync(
    join(dir, "link.ld"),
    `ENTRY(_start)
     PHDRS { text PT_LOAD; }
     SECTIONS { .text ${hex(base)} : { *(.text) } :text /DISCARD/ : { *(*) } }`,
  );
  return build(target, source);
}
