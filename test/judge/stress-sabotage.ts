// Spoils single accesses of a RISC-V stress program, and sees on QEMU which core notices.
// Nothing here comes from src/.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { realThreads } from "../support/qemu-trace.js";
import { binutil, execute, output, tempDir, TOOLCHAINS } from "../support/tools.js";
import { hex, sourcesOf, type Access, type Run } from "./stress-trace.js";

const HEADLESS = "-m 256 -display none -monitor none -nic none -serial stdio";
const NO_OP = 0x13;
const LUI = 0x5a3c7037;
const RD = 0x1f << 7;

export const SPOILERS = {
  nothing: (word: number) => word,
  "no-op": () => NO_OP,
  /** For a load: its register gets a value that no byte or halfword has. */
  "wrong value": (word: number) => LUI | (word & RD),
};

/** The core that the FAIL line and the status both name, or else what happened. */
function accuser({ claims, elf }: Run, pc: number, spoil: (word: number) => number) {
  const sections = output([binutil(claims.target, "objdump"), "-h", elf]);
  const [, address, offset] = /\.text +\w+ +(\w+) +\w+ +(\w+)/.exec(sections);
  const at = pc - parseInt(address, 16) + parseInt(offset, 16);
  const bytes = readFileSync(elf);
  bytes.writeInt32LE(spoil(bytes.readInt32LE(at)), at);
  const copy = join(tempDir(), "spoilt.elf");
  writeFileSync(copy, bytes);
  const qemu = `${TOOLCHAINS[claims.target].qemu} ${HEADLESS}`.split(" ");
  const { status, stdout } = execute([...qemu, ...realThreads(claims.cores), "-kernel", copy]);
  const [, id, core] = /^FAIL (core(\d+)_check\w+)/.exec(stdout) ?? [];
  const agree = claims.cases.some((each) => each.status === status && each.id === id);
  return agree ? Number(core) : `status ${status} ${stdout}`.trim();
}

/** The accesses that must show, each with the cores that can notice: a load's, or a store's readers. */
export function witnessesOf(run: Run): Map<Access, Set<number>> {
  const witnesses = new Map<Access, Set<number>>();
  for (const [load, stores] of sourcesOf(run)) {
    if (load.round > 0) continue;
    for (const access of [load, ...stores])
      witnesses.set(access, (witnesses.get(access) ?? new Set<number>()).add(load.core));
  }
  return witnesses;
}

/** `count` items at even steps. */
export const spread = <T>(items: T[], count: number): T[] =>
  items.filter((_, i) => ((i + 1) * count) % items.length < count);

export function judgeSabotage(run: Run, accesses: Access[], how: keyof typeof SPOILERS): string[] {
  const witnesses = witnessesOf(run);
  return accesses.flatMap((access) => {
    const core = accuser(run, access.pc, SPOILERS[how]);
    if (typeof core === "number" && witnesses.get(access).has(core)) return [];
    const result = typeof core === "number" ? `core ${core} fails` : core;
    return [`${how} for core ${access.core}'s ${access.op} at ${hex(access.pc)}: ${result}`];
  });
}
