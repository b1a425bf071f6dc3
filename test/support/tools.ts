// Outside tools for tests: temporary folders, the command line, GNU binutils and QEMU.
import { spawn, spawnSync, type SpawnSyncOptions } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { installLine, isInstalled } from "./packages.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const installed = new Map<string, boolean>();
const missingTools = new Set<string>();
const skippedTests: string[] = [];
let scratch: string | undefined;

process.on("exit", () => {
  if (scratch) rmSync(scratch, { recursive: true, force: true });
  if (skippedTests.length === 0) return;
  console.error(`Skipped for want of tools:\n${skippedTests.map((t) => `  ${t}\n`).join("")}`);
  console.error(`To run them: ${installLine([...missingTools])}`);
});

/**
 * Skips the test (or, from a `before` hook, the suite) unless the tools are installed. With
 * CI=true it fails instead. Pass the `this` of a `function`.
 */
export function needs(context, ...tools: string[]): void {
  for (const tool of tools) if (!installed.has(tool)) installed.set(tool, isInstalled(tool));
  const missing = tools.filter((tool) => !installed.get(tool));
  if (missing.length === 0) return;
  if (process.env.CI === "true") {
    throw new Error(`Missing ${missing.join(", ")}. Install with: ${installLine(missing)}`);
  }
  for (const tool of missing) missingTools.add(tool);
  const { test, currentTest } = context;
  if (test.type === "test") skippedTests.push(test.fullTitle());
  else if (test.title.startsWith('"before each"')) skippedTests.push(currentTest.fullTitle());
  else test.parent.eachTest((each) => skippedTests.push(each.fullTitle()));
  context.skip();
}

/** A new empty folder, removed when the tests end. */
export function tempDir(): string {
  scratch ??= realpathSync(mkdtempSync(join(tmpdir(), "wayset-test-")));
  return mkdtempSync(join(scratch, "t"));
}

export interface Result {
  /** Null if a signal or the time-out ended it. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export function execute(command: readonly string[], options: SpawnSyncOptions = {}): Result {
  const { status, stdout, stderr, error } = spawnSync(command[0], command.slice(1), {
    timeout: 110_000,
    killSignal: "SIGKILL",
    maxBuffer: 2 ** 28,
    ...options,
    encoding: "utf8",
  });
  if (error && (error as NodeJS.ErrnoException).code !== "ETIMEDOUT") throw error;
  return { status, stdout, stderr };
}

/** The standard output of a command that must succeed without a warning. */
export function output(command: readonly string[], options: SpawnSyncOptions = {}): string {
  const { status, stdout, stderr } = execute(command, options);
  if (status !== 0 || stderr !== "") {
    throw new Error(`${command.join(" ")} ended with ${status}:\n${stderr.slice(0, 4000)}`);
  }
  return stdout;
}

/** The `wayset` command: dist/ when `npm test` has just built it, else the source. */
export const WAYSET =
  process.env.WAYSET_BUILT === "1"
    ? [process.execPath, join(ROOT, "dist/cli/main.js")]
    : [process.execPath, "--import", import.meta.resolve("tsx"), join(ROOT, "src/cli/main.ts")];

export function wayset(args: readonly string[], options: SpawnSyncOptions = {}): Result {
  return execute([...WAYSET, ...args], options);
}

/** Starts the command without waiting for it. */
export function startWayset(args: readonly string[]) {
  return spawn(WAYSET[0], [...WAYSET.slice(1), ...args]);
}

export const TOOLCHAINS = {
  mips64: {
    prefix: "mips64-linux-gnuabi64-",
    as: "-mips64r2",
    ld: [],
    qemu: "qemu-system-mips64 -M malta -cpu MIPS64R2-generic -vga none -semihosting",
  },
  riscv64: {
    prefix: "riscv64-linux-gnu-",
    as: "-march=rv64ima_zicsr_zifencei -mabi=lp64",
    ld: [],
    qemu: "qemu-system-riscv64 -M virt -bios none",
  },
  riscv32: {
    prefix: "riscv64-linux-gnu-",
    as: "-march=rv32ima_zicsr_zifencei -mabi=ilp32",
    ld: ["-m", "elf32lriscv"],
    qemu: "qemu-system-riscv32 -M virt -bios none",
  },
};

export type TargetName = keyof typeof TOOLCHAINS;

/** The name of one of the target's binutils, such as `objdump`. */
export function binutil(target: TargetName, tool: string): string {
  return TOOLCHAINS[target].prefix + tool;
}

/** What `build` and `runOnQemu` use, for `needs(this, ...toolsOf(target))`. */
export function toolsOf(target: TargetName): string[] {
  return [binutil(target, "as"), TOOLCHAINS[target].qemu.split(" ")[0]];
}

/** Returns the object file, in a folder of its own. A warning is an error. */
export function assemble(target: TargetName, source: string): string {
  const object = join(tempDir(), "program.o");
  output([binutil(target, "as"), ...TOOLCHAINS[target].as.split(" "), source, "-o", object]);
  return object;
}

/** Returns the ELF file, beside the object file. A warning is an error. */
export function link(target: TargetName, object: string, script: string): string {
  const elf = object.replace(/(\.o)?$/, ".elf");
  output([binutil(target, "ld"), ...TOOLCHAINS[target].ld, "-T", script, object, "-o", elf]);
  return elf;
}

/** Assembles and links, by default with the `link.ld` beside the source. Returns the ELF file. */
export function build(
  target: TargetName,
  source: string,
  script = join(dirname(source), "link.ld"),
): string {
  return link(target, assemble(target, source), script);
}

/** Returns a file with the bytes of an ELF or object file's `.text`, as objcopy reads them. */
export function extractText(target: TargetName, elf: string): string {
  const binary = join(tempDir(), "text.bin");
  output([binutil(target, "objcopy"), "-O", "binary", "-j", ".text", elf, binary]);
  return binary;
}

export function runOnQemu(
  target: TargetName,
  elf: string,
  extra: readonly string[] = [],
  timeout = 30_000,
): Result {
  const common = "-m 256 -display none -serial none -monitor none -nic none -kernel";
  return execute([...`${TOOLCHAINS[target].qemu} ${common}`.split(" "), elf, ...extra], {
    timeout,
  });
}
