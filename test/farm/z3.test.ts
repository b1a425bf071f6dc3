import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { execute, ROOT, tempDir, WAYSET } from "../support/tools.js";

/** Z3 is loaded only in a thread, which is told where its library is. */
const WATCH = `
  import threads from "node:worker_threads";
  import { syncBuiltinESMExports } from "node:module";
  threads.Worker = class extends threads.Worker {
    constructor(code, options) {
      if (/z3/.test(options?.workerData?.library)) process.exit(77);
      super(code, options);
    }
  };
  syncBuiltinESMExports();`;

describe("Z3", () => {
  function statusOf(args) {
    const watch = join(tempDir(), "watch.mjs");
    writeFileSync(watch, WATCH);
    return execute([WAYSET[0], "--import", watch, ...args]).status;
  }

  it("is seen to start when it is asked", () => {
    const module = WAYSET.at(-1).replace("cli/main", "solver/z3");
    const ask = `import(${JSON.stringify(module)}).then(({ askZ3 }) => askZ3([]))`;
    expect(statusOf([...WAYSET.slice(1, -1), "-e", ask])).to.equal(77);
  });

  for (const args of [["--help"], ["check", join(ROOT, "samples/tiny")]]) {
    it(`is not started by ${args[0]}`, () => {
      expect(statusOf([...WAYSET.slice(1), ...args])).to.equal(0);
    });
  }
});
