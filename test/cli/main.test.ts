import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect } from "chai";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { integer, list, seconds } from "../../src/cli/options.js";
import { ProgressBar } from "../../src/cli/progress.js";
import { SpecificationError } from "../../src/ir/span.js";
import { reportError } from "../support/errors.js";
import { output, ROOT, startWayset, tempDir, wayset } from "../support/tools.js";

describe("the command line", () => {
  it("prints its version", () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect(wayset(["--version"])).to.deep.equal({ status: 0, stdout: `${version}\n`, stderr: "" });
  });

  it("gives help without loading the parser", () => {
    const loaded = (args) => wayset(args, { env: { ...process.env, NODE_DEBUG: "esm" } }).stderr;
    expect(loaded(["check", "absent"]).includes("chevrotain.mjs")).to.equal(true);
    expect(loaded(["--help"]).includes("chevrotain.mjs")).to.equal(false);
  });

  if (process.env.WAYSET_BUILT === "1") {
    it("starts from the bytecode that the build saved", () => {
      const script = `const cli = ${JSON.stringify(join(ROOT, "dist/cli"))};
        (await import(cli + "/engine.js")).tuneEngine();
        console.log((await import(cli + "/bundle.js")).compileBundle().cachedDataRejected);`;
      const file = join(tempDir(), "bytecode.mjs");
      writeFileSync(file, script);
      expect(output([process.execPath, file])).to.equal("false\n");
    });
  }

  for (const [args, status, message] of [
    [[], 2, "Usage: wayset"],
    [["rnu"], 2, "Did you mean run?"],
    [["run", "out", "--jobs", "0"], 2, "from 1 to 1024"],
    [["run", "no-such-suite"], 1, "error: There is no folder no-such-suite."],
  ]) {
    it(`exits with ${status} on \`wayset ${args.join(" ")}\``, () => {
      const result = wayset(args);
      expect(result).to.include({ status, stdout: "" });
      expect(result.stderr).to.contain(message);
    });
  }

  it("is quiet when its reader has gone", async () => {
    const child = startWayset(["--help"]);
    child.stdout.destroy();
    let stderr = "";
    child.stderr.on("data", (chunk) => (stderr += chunk));
    const [status] = await once(child, "close");
    expect([status, stderr]).to.deep.equal([0, ""]);
  });
});

describe("an error that ends a command", () => {
  it("has the status of its kind", () => {
    expect(reportError(new InputError("No."), false)).to.deep.equal({
      text: "error: No.\n",
      status: 1,
    });
    expect(reportError(new UsageError("No."), false)).to.deep.equal({
      text: "error: No.\n",
      status: 2,
    });
  });

  it("shows its place in a specification", () => {
    const file = join(tempDir(), "a.nml");
    writeFileSync(file, "\ufeff// é\r\n\tx = yy;\r\n");
    const { text } = reportError(
      new SpecificationError("Bad.", { file, start: 10, end: 12 }),
      false,
    );
    expect(text).to.contain(`${file}:2:6: error: Bad.`).and.contain("x = yy;\n").and.contain("^^");
  });

  it("is put in plain words if the file system raised it", () => {
    const path = join(tempDir(), "absent");
    expect(() => readFileSync(path))
      .to.throw()
      .that.satisfies(
        (error) =>
          reportError(error, false).text ===
          `error: Cannot open ${path}: there is no such file or folder.\n`,
      );
  });

  it("is otherwise a bug, with a stack only on request", () => {
    const error = new TypeError("two\nlines");
    expect(reportError(error, false).text).to.match(
      /^error: This is a bug in Wayset.*two lines\n$/,
    );
    expect(reportError(error, true).text).to.contain("main.test.ts");
  });
});

describe("option parsers", () => {
  it("take only what they promise", () => {
    expect(["1", "0x10", "020"].map(integer(1, 20))).to.deep.equal([1, 16, 20]);
    for (const text of ["", " ", "0", "21", "1.5", "1e1", "3x", "-1"]) {
      expect(() => integer(1, 20)(text), text).to.throw("from 1 to 20");
    }
    expect(() => integer(0)("9007199254740993")).to.throw("to 9007199254740991");
    expect(seconds(".5")).to.equal(0.5);
    for (const text of ["0", "1s", "99999999"]) expect(() => seconds(text)).to.throw("seconds");
    expect(list("a, b")).to.deep.equal(["a", "b"]);
    expect(() => list("a,,b")).to.throw("commas");
  });
});

describe("the progress bar", () => {
  /** What a synchronous loop shows, given the clock's reading at each of its updates. */
  function shown(isTTY, times) {
    const stream = Object.assign(new PassThrough(), { isTTY });
    let now = 0;
    const bar = new ProgressBar("Working", stream, () => now);
    times.forEach((time, i) => {
      now = time;
      bar.update((i + 1) / 4, `step ${i}`);
    });
    bar.stop();
    return String(stream.read() ?? "");
  }

  it("shows long work on a terminal, and then erases itself", () => {
    const text = shown(true, [10, 500, 1000]);
    expect(text).to.contain("50%  step 1").and.contain("75%  step 2").and.not.contain("step 0");
    expect(text.endsWith("\x1b[2K")).to.equal(true);
  });

  it("stays away from short work and from pipes", () => {
    expect([shown(true, [10, 20]), shown(false, [500, 1000])]).to.deep.equal(["", ""]);
  });
});
