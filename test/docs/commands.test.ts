// Runs each page's blocks of `wayset` commands, in order, in a folder of the page's own.
// With WAYSET_DOCS=whole they run unshrunk, each in a real shell, which takes many minutes.
import { expect } from "chai";
import { needs, tempDir, toolsOf } from "../support/tools.js";
import { provide } from "./fixtures.js";
import { blocksOf, linesOf, PAGES, stepsOf, textOf } from "./pages.js";
import { inShell, partsOf, run } from "./shell.js";

const WHOLE = process.env.WAYSET_DOCS === "whole";

/** These would change the checkout or the machine, or need a cluster. */
const LEFT_OUT = /^(npm|sbatch) /;

/**
 * Replacements in costly commands. An option that is added comes last, and so overrides the page's.
 * `my-core` is samples/tiny.
 */
const SHRINKING: [RegExp, string][] = [
  [/^(wayset generate|node \S+\/cli\.js) (?!.*--case).*/, "$& --limit 2"],
  [/--length \d+/, "--length 2"],
  [/--with (all|\S+,\S+)/, "--with alias"],
  [/^(wayset mutate .*) --with \S+/, "$1"],
  [/^wayset mutate .*/, "$& --sample 1"],
  [/^wayset mutate (?!.*--suite).*/, "$& --limit 2"],
  [/^wayset stress .*/, "$& --accesses 400 --sections 2"],
  [/^wayset tour .*--target.*/, "$& --cores 2"],
  [/--interleavings \d+/, "--interleavings 2"],
];

/** On a page that runs nothing on QEMU, the target shrinks too. Features need a real MMU. */
const SHRINKING_TARGETS: [RegExp, string][] = [
  ...SHRINKING,
  [/^(wayset (?:generate|compile|mutate)) (?:mips64|riscv64) (?!.*--with)/, "$1 my-core "],
  [/ riscv64 (?=.*--with)/, " riscv32 "],
];

const shrunk = (line: string, rules: [RegExp, string][]): string =>
  partsOf(line)
    .map((part) => rules.reduce((text, [costly, cheap]) => text.replace(costly, cheap), part))
    .join(" ");

describe("the commands in the manual", () => {
  it("are found in every form of block", () => {
    const page = [
      "```\nwayset check a # one\n\nmkdir b && wayset fmt \\\n  b\n```",
      "- A list:\n\n  ```sh\n  ./bench | wayset oracle -\n  ```",
      "```console\n$ wayset tour\nload 0\n```",
      "```\n// wayset target: a\nwayset_trap: fail()\n```",
    ].join("\n\n");
    expect(blocksOf(page).flatMap(stepsOf)).to.deep.equal([
      { command: "wayset check a", comment: " one", shown: undefined },
      { command: "mkdir b && wayset fmt b", comment: "", shown: undefined },
      { command: "./bench | wayset oracle -", comment: "", shown: undefined },
      { command: "wayset tour", comment: "", shown: "load 0\n" },
    ]);
    for (const name of PAGES) {
      const text = textOf(name);
      expect(text.match(/^\s*(```|~~~)/gm) ?? [], name).to.have.length(2 * blocksOf(text).length);
    }
  });

  // The tutorial edits files too, and has its own test.
  for (const page of PAGES.filter((name) => name !== "docs/tutorial.md")) {
    const steps = blocksOf(textOf(page))
      .flatMap(stepsOf)
      .filter(({ command }) => !LEFT_OUT.test(command));
    if (steps.length === 0) continue;

    it(`work in ${page}`, async function () {
      if (WHOLE) this.timeout(0);
      const onQemu = steps.some(({ command }) => command.includes("--on qemu"));
      if (onQemu || steps.some(({ command }) => command.includes(".elf")))
        needs(this, ...toolsOf("mips64"), ...toolsOf("riscv64"));
      const cwd = tempDir();
      for (const { command, comment, shown } of steps) {
        const line = WHOLE ? command : shrunk(command, onQemu ? SHRINKING : SHRINKING_TARGETS);
        await provide(line, cwd);
        const { status, stdout, stderr } = await (WHOLE ? inShell : run)(line, cwd);
        const context = `${line}\n${stderr}${stdout.slice(-2000)}`;
        const fails = comment.includes("must fail");
        expect(status, context).to.equal(fails ? 1 : 0);
        if (fails) expect(stdout, context).to.match(/^FAIL /m);
        if (shown !== undefined && line === command)
          expect(linesOf(stderr + stdout), context).to.include.members(linesOf(shown));
      }
    });
  }
});
