// Follows the tutorial. A block whose fence names a file is that file, or a diff of it; a `console`
// block holds commands and their output.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { needs, tempDir } from "../support/tools.js";
import { blocksOf, linesOf, stepsOf, textOf } from "./pages.js";
import { run } from "./shell.js";

function patched(text: string, diff: string): string {
  for (const [hunk] of diff.matchAll(/(?:-.*\n)*(?:\+.*\n)+(?: .*\n)*/g)) {
    const without = (sign) => `\n${hunk.replace(new RegExp(`^[${sign}].*\n|^.`, "gm"), "")}`;
    const pieces = text.split(without("+"));
    expect(pieces, `the place of\n${hunk}`).to.have.length(2);
    text = pieces.join(without("-"));
  }
  return text;
}

/** Counts of files and numbers of lines change with any edit of the library. */
const steady = (text: string) =>
  text.replace(/\d+ files|(?<=\.mmu:)\d+|^ \d+(?= \|)/gm, (found) => found.replace(/\d/g, "0"));

/** Which cases a sample holds is the generator's business, so of those lines only the label counts. */
const labelOf = (line: string) => /^ {0,4}[A-Za-z]+/.exec(line)?.[0] ?? [];

describe("the tutorial", () => {
  it("works as written", async function () {
    needs(this, "qemu-system-riscv32");
    const cwd = tempDir();
    for (const block of blocksOf(textOf("docs/tutorial.md"))) {
      const { language, file, body } = block;
      if (file) {
        const path = join(cwd, file);
        writeFileSync(path, language === "diff" ? patched(readFileSync(path, "utf8"), body) : body);
        continue;
      }
      expect(language).to.equal("console");
      for (const { command, shown } of stepsOf(block)) {
        const { status, stdout, stderr } = await run(command, cwd);
        const context = `${command}\n${stderr}${stdout}`;
        expect(status, context).to.equal(/: error: |^FAIL /m.test(shown) ? 1 : 0);
        const [found, wanted] = [stderr + stdout, shown].map(steady).map(linesOf);
        if (/^wayset (generate|run|report)/.test(command)) {
          expect(found.flatMap(labelOf), context).to.include.members(wanted.flatMap(labelOf));
        } else expect(found, context).to.deep.equal(wanted);
      }
    }
    const written = (name) => readFileSync(join(cwd, name), "utf8");
    expect(written("out/test_0001.hex")).to.match(/^[\da-f]{8}$/m);
    expect(written("results.xml")).to.contain("<failure");
    expect(written("coverage.html")).to.contain("NoMegapages");
  });
});
