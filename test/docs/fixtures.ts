// What the manual's commands take a reader to have. Where a page shows such a file, it is that one.
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { readElf } from "../../src/output/elf-reader.js";
import { build, ROOT, tempDir } from "../support/tools.js";
import { blocksOf, textOf } from "./pages.js";
import { run } from "./shell.js";

type Fixture = (path: string, cwd: string) => unknown;

const copy = (from: string) => (path) => cpSync(join(ROOT, from), path, { recursive: true });
const link = (to: string) => (path) => symlinkSync(join(ROOT, to), path);

const shownIn = (page: string, text: string) => (path) =>
  writeFileSync(path, blocksOf(textOf(page)).find(({ body }) => body.includes(text)).body);

const suite =
  (seed: number): Fixture =>
  async (path, cwd) => {
    await provide("my-core", cwd);
    const line = `wayset generate my-core --limit 4 --hex --seed ${seed} -o ${path}`;
    const { status, stderr } = await run(line, cwd);
    expect(status, stderr).to.equal(0);
  };

/** The access log of a design that does just what `out` claims. */
function logs(path: string, cwd: string): void {
  const read = (extension) => readFileSync(join(cwd, `out/test_0001.${extension}`));
  const { symbols } = readElf(read("elf"));
  const lines = JSON.parse(read("json").toString())
    .cases.flatMap(({ accesses }) => accesses)
    .map(({ label, events }) => JSON.stringify({ pc: symbols.get(label).toString(16), ...events }));
  mkdirSync(path);
  writeFileSync(join(path, "test_0001.log"), lines.join("\n"));
}

/** Without arguments it prints a trace; with them, it passes if the files that they name exist. */
const BENCH = `#!/bin/sh
[ $# = 0 ] && exec cat bench.jsonl
for argument; do test -s "\${argument#*=}" || exit 1; done
`;

const trace = shownIn("docs/oracle.md", '"header"');

function bench(path: string, cwd: string): void {
  writeFileSync(path, BENCH, { mode: 0o755 });
  trace(join(cwd, "bench.jsonl"));
}

function program(path: string): void {
  const [source, script] = ["program.s", "link.ld"].map((name) => join(tempDir(), name));
  const code = "loop: addi a0, a0, -1; bne a0, zero, loop; jal zero, loop + 4; .word -1";
  writeFileSync(source, `${code}\n`);
  writeFileSync(script, "SECTIONS { .text 0x1004 : { *(.text) } }");
  cpSync(build("riscv32", source, script), path);
}

const FIXTURES: Record<string, Fixture> = {
  samples: copy("samples"),
  test: link("test"),
  "my-core": copy("samples/tiny"),
  "my.protocol": copy("stdlib/mesi.protocol"),
  "my.map": shownIn("docs/memory-maps.md", "area hot"),
  "suspect.tpl": shownIn("docs/written-templates.md", "REGISTER"),
  "script.mts": shownIn("docs/templates.md", "await main("),
  "trace.jsonl": trace,
  "program.elf": program,
  out: suite(1),
  more: suite(2),
  logs,
  bench,
};

/** Makes what a command names and the folder lacks, except what the command itself is to make. */
export async function provide(command: string, cwd: string): Promise<void> {
  const inputs = command.replace(/(-o|init|mkdir -p) \S+/g, "");
  const names = inputs.split(/[\s'=]+/).map((word) => word.replace(/^\.\//, "").split("/")[0]);
  for (const name of names) {
    const path = join(cwd, name);
    if (Object.hasOwn(FIXTURES, name) && !existsSync(path)) await FIXTURES[name](path, cwd);
  }
}
