// The tools that tests use, and the Debian packages that hold them. Plain JavaScript, since the
// set-up script reads it before any npm package is installed.
import { spawnSync } from "node:child_process";

const PACKAGES = [
  [/^qemu-system-mips/, ["qemu-system-mips"]],
  [/^qemu-system-riscv/, ["qemu-system-misc"]],
  [/^mips64-linux-gnuabi64-/, ["binutils-mips64-linux-gnuabi64"]],
  [/^riscv64-linux-gnu-/, ["binutils-riscv64-linux-gnu"]],
  [/^nvim$/, ["neovim"]],
  [/^gcc$/, ["gcc", "libc6-dev"]],
];

/** One tool of each package. */
export const TOOLS = [
  "qemu-system-mips64",
  "qemu-system-riscv64",
  "mips64-linux-gnuabi64-as",
  "riscv64-linux-gnu-as",
  "gcc",
  "chromium",
  "z3",
  "iverilog",
  "nvim",
];

export function isInstalled(tool) {
  // A compiler is of no use without the C library's headers.
  const probe =
    tool === "gcc"
      ? spawnSync(tool, ["-fsyntax-only", "-xc", "-"], { input: "#include <stdio.h>\n" })
      : spawnSync(tool, [tool === "iverilog" ? "-V" : "--version"]);
  return probe.status === 0;
}

export function packagesOf(tools) {
  const packages = tools.flatMap((tool) => PACKAGES.find(([name]) => name.test(tool))?.[1] ?? tool);
  return [...new Set(packages)];
}

export function installLine(tools) {
  return `sudo apt-get install ${packagesOf(tools).join(" ")}`;
}
