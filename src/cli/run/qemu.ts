import { spawnSync } from "node:child_process";
import { InputError } from "../errors.js";
import type { Invocation } from "./processes.js";

const WORD = /^\w[\w.+-]*$/;

/**
 * What a platform may ask of QEMU, with the form of each value. Other options can start programs,
 * load libraries, write files or open sockets.
 */
const ALLOWED = new Map<string, RegExp | null>([
  ["-M", WORD],
  ["-machine", WORD],
  ["-cpu", /^\w[\w.+-]*(,\w[\w.-]*=\w[\w.-]*)*$/],
  ["-smp", /^\d+$/],
  ["-m", /^\d+[MG]?$/],
  ["-bios", /^none$/],
  ["-vga", /^none$/],
  ["-semihosting", null],
]);

/** Semihosting has a call for a shell command everywhere but here. */
const WITHOUT_COMMANDS = /^qemu-system-(mips|xtensa)/;

const HEADLESS = ["-display", "none", "-monitor", "none", "-nic", "none"];

/** A board's console may be any of its first three serial ports. */
const CONSOLE = [
  ...["-chardev", "stdio,id=console,mux=on"],
  ...[0, 1, 2].flatMap(() => ["-serial", "chardev:console"]),
];

/** A host thread for each core. Of two `-smp` options, the later counts. */
const threads = (cores: number): string[] =>
  cores > 1 ? ["-smp", String(cores), "-accel", "tcg,thread=multi"] : [];

function parse(line: string): string[] {
  const refuse = (why: string): InputError =>
    new InputError(
      `Wayset will not run the platform's QEMU line ${JSON.stringify(line)}: ${why}. ` +
        "If you trust it, give it as --on '<command> {elf}'.",
    );
  const words = line.trim().split(/\s+/);
  if (!/^qemu-system-\w+$/.test(words[0])) throw refuse("it must start with qemu-system-NAME");
  for (let i = 1; i < words.length; i++) {
    const option = words[i];
    const form = ALLOWED.get(option);
    if (form === undefined)
      throw refuse(`its options must be among ${[...ALLOWED.keys()].join(" ")}`);
    if (option === "-semihosting" && !WITHOUT_COMMANDS.test(words[0]))
      throw refuse("on this architecture, -semihosting lets a program run the host's commands");
    if (form && !form.test(words[++i] ?? ""))
      throw refuse(`that value of ${option} is not allowed`);
  }
  return words;
}

function requireInstalled(binary: string): void {
  const { error } = spawnSync(binary, ["--version"], { stdio: "ignore", timeout: 10_000 });
  if ((error as NodeJS.ErrnoException | undefined)?.code !== "ENOENT") return;
  // Debian's packages provide the names of their binaries.
  const name = binary.replaceAll("_", "-");
  throw new InputError(
    `${binary} is not installed. On Debian or Ubuntu: sudo apt-get install ${name}`,
  );
}

/** How to run an ELF file, given by its absolute path, with a platform's `QEMU` line. */
export function qemuInvocation(line: string | null): (elf: string, cores?: number) => Invocation {
  if (line === null) {
    throw new InputError(
      "This suite's platform has no QEMU line. Leave out --on, or give --on '<command> {elf}'.",
    );
  }
  const [file, ...options] = parse(line);
  requireInstalled(file);
  const memory = options.includes("-m") ? [] : ["-m", "256"];
  return (elf, cores = 1) => ({
    file,
    args: [...options, ...memory, ...threads(cores), ...HEADLESS, ...CONSOLE, "-kernel", elf],
  });
}
