// Follows the tutorial. A block whose fence names a file is that file, or a diff of it; a `console`
// block holds commands and their output.
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect } from "chai";
import { shellLine } from "../../src/cli/shell.js";
import { execute, needs, ROOT, tempDir, WAYSET } from "../support/tools.js";

const page = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");
const blocks = [...page.matchAll(/^```(\w+)(?: (\S+))?\n([^]*?)^```$/gm)];

function patched(text: string, diff: string): string {
  for (const [hunk] of diff.matchAll(/(?:-.*\n)*(?:\+.*\n)+(?: .*\n)*/g)) {
    const without = (sign) => `\n${hunk.replace(new RegExp(`^[${sign}].*\n|^.`, "gm"), "")}`;
    const pieces = text.split(without("+"));
    expect(pieces, `the place of\n${hunk}`).to.have.length(2);
    text = pieces.join(without("-"));
  }
  return text;
}

const linesOf = (text: string) => text.split("\n").filter((line) => !/^\s*(\.\.\.)?$/.test(line));

/** Which cases a sample holds is the generator's business, so of those lines only the label counts. */
const labelOf = (line: string) => /^ {0,4}[A-Za-z]+/.exec(line)?.[0] ?? [];

describe("the tutorial", () => {
  it("works as written", function () {
    needs(this, "qemu-system-riscv32");
    const [cwd, bin] = [tempDir(), tempDir()];
    writeFileSync(join(bin, "wayset"), `#!/bin/sh\nexec ${shellLine(WAYSET)} "$@"\n`, {
      mode: 0o755,
    });
    const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };

    for (const [, language, file, body] of blocks) {
      if (file) {
        const path = join(cwd, file);
        writeFileSync(path, language === "diff" ? patched(readFileSync(path, "utf8"), body) : body);
        continue;
      }
      expect(language).to.equal("console");
      for (const step of body.split(/^\$ /m).slice(1)) {
        const [, command, shown] = /^((?:.*\\\n)*.*)\n([^]*)$/.exec(step);
        const { status, stdout } = execute(["sh", "-c", `exec 2>&1; ${command}`], { cwd, env });
        const context = `${command}\n${stdout}`;
        expect(status, context).to.equal(/: error: |^FAIL /m.test(shown) ? 1 : 0);
        const [found, wanted] = [stdout, shown].map(linesOf);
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
