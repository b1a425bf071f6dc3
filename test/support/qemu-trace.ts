// The data accesses that a program makes on QEMU. It shares no code with src/, so it can judge it.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, output, runOnQemu, tempDir, toolsOf, type TargetName } from "./tools.js";

export interface TracedAccess {
  pc: bigint;
  va: bigint;
  pa: bigint;
  /** In bytes. */
  size: bigint;
  op: "read" | "write";
  /** Whether it went to a device and not to RAM. */
  device: boolean;
  core: number;
}

export interface Trace {
  /** QEMU's exit status. */
  status: number;
  /** Standard output, then standard error, where semihosting writes. */
  printed: string;
  /**
   * In each core's program order, and each before whatever its core does next. An access that faults
   * is not among them.
   */
  accesses: TracedAccess[];
}

const VIRT = { ramOffset: 0n, bootRom: [0x1000n, 0xffffn] };
const BOARDS = {
  // Malta's RAM at 0 is an alias of a block at 0x80000000, which is what QEMU reports.
  mips64: { ramOffset: 0x80000000n, bootRom: [0xffffffffbfc00000n, 0xffffffffbfffffffn] },
  riscv64: VIRT,
  riscv32: VIRT,
};

let plugin: string | undefined;

function buildPlugin(): string {
  const library = join(tempDir(), "qemu-trace.so");
  const source = join(ROOT, "test/support/qemu-trace.c");
  output(["gcc", "-O2", "-Wall", "-Wextra", "-shared", "-fPIC", source, "-o", library]);
  return library;
}

/** What `traceOnQemu` and `build` use, for `needs(this, ...traceToolsOf(target))`. */
export function traceToolsOf(target: TargetName): string[] {
  return [...toolsOf(target), "gcc"];
}

/** QEMU's options for several cores, each in a thread of the host. */
export function realThreads(cores: number): string[] {
  return ["-smp", String(cores), "-accel", "tcg,thread=multi"];
}

/** Runs a program to its end. The accesses of the board's own boot code are left out. */
export function traceOnQemu(target: TargetName, elf: string, extra: readonly string[] = []): Trace {
  plugin ??= buildPlugin();
  const log = join(tempDir(), "accesses.txt");
  const quoted = (path: string) => path.replaceAll(",", ",,");
  const option = `file=${quoted(plugin)},out=${quoted(log)}`;
  const { status, stdout, stderr } = runOnQemu(target, elf, ["-plugin", option, ...extra]);
  if (status === null) throw new Error(`${elf} did not end on QEMU.\n${stderr}`);
  if (!existsSync(log)) throw new Error(`QEMU did not load the plugin.\n${stderr}`);

  const { ramOffset, bootRom } = BOARDS[target];
  const accesses: TracedAccess[] = [];
  for (const line of readFileSync(log, "latin1").split("\n").slice(0, -1)) {
    const fields = line.split(" ").map((n) => BigInt(`0x${n}`));
    const [pc, va, pa, size, isStore, isDevice, core] = fields;
    if (pc >= bootRom[0] && pc <= bootRom[1]) continue;
    const device = isDevice === 1n;
    const op = isStore === 1n ? "write" : "read";
    accesses.push({
      pc,
      va,
      pa: device ? pa : pa - ramOffset,
      size,
      op,
      device,
      core: Number(core),
    });
  }
  return { status, printed: stdout + stderr, accesses };
}
