import { basename } from "node:path";
import { expect } from "chai";
import { digestOf } from "../../src/cli/farm/inputs.js";
import { fileHost, loadTarget } from "../../src/cli/load.js";
import { prebuild } from "../../src/cli/prebuild.js";
import { loadPrebuilt } from "../../src/cli/prebuilt.js";
import { graphOf } from "../../src/cli/saved-target.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { sourceOf } from "../../src/machine/source/module.js";
import { tempDir } from "../support/tools.js";

const NAME = "hexa";

describe("a target that the build has prepared", () => {
  let dir;
  before(() => prebuild(NAME, (dir = tempDir())));

  it("is what its source gives, with the library's paths", () => {
    const { target, roots } = loadTarget(NAME);
    const prebuilt = loadPrebuilt(NAME, {}, dir);
    const { graph, machine, digest } = prebuilt.target.saved;
    expect(prebuilt.roots).to.deep.equal(roots);
    expect(graph === graphOf({ ...target, situations: situationsOf(target.mmu) })).to.equal(true);
    expect(machine === sourceOf(target.isa, target.mmu)).to.equal(true);
    expect(digest).to.equal(digestOf(target));
  });

  it("is not used with other options", () => {
    const platform = loadTarget("riscv32").roots.platform;
    const others = [{ set: ["A=1"] }, { define: ["A"] }, { include: ["."] }, { rev: "A" }];
    for (const options of [...others, { revisions: "a.xml" }, { platform }]) {
      expect(loadPrebuilt(NAME, options, dir) === undefined, Object.keys(options)[0]).to.equal(
        true,
      );
    }
  });

  it("is not used once an included file has changed, or another would be found", () => {
    const { sources, roots } = loadTarget(NAME);
    const included = [...sources.keys()].findLast((file) => !Object.values(roots).includes(file));
    const read = (file) => fileHost.read(file) + (file === included ? " " : "");
    const resolve = (directory, path) =>
      basename(path) === basename(included) ? path : fileHost.resolve(directory, path);
    for (const change of [{ read }, { resolve }]) {
      expect(loadPrebuilt(NAME, {}, dir, { ...fileHost, ...change }) === undefined).to.equal(true);
    }
  });
});
