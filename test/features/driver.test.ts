import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { featureSituations } from "../../src/cli/feature-situations.js";
import { describe as described, featurePaths } from "../../src/coverage/situations.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { Solver } from "../../src/solver/solver.js";
import { suiteOf, TINY } from "../generate/support.js";
import { printed, reportOf } from "../report/support.js";
import { expectDiagnostics, specificationOf } from "../support/spec.js";
import { tempDir } from "../support/tools.js";
import { prepared, writtenSuite } from "./support.js";

describe("generate --with", () => {
  const options = { with: ["bounds", "alias"], limit: 12 };
  let suite;
  before(() => (suite = writtenSuite("mips64", options)));

  it("shares a limit among the plain cases and the features, in turns", () => {
    const turn = [undefined, "alias", "bounds"];
    expect(suite.cases.map(({ feature }) => feature)).to.deep.equal(
      [1, 2, 3, 4].flatMap(() => turn),
    );
    expect(suite.coverage.features.alias.situations).to.include({ covered: 4 });
  });

  it("finds a feature's case by its id alone", () => {
    const { id, accesses } = suite.cases[4];
    const { cases } = suiteOf(suite.target, { only: id });
    expect(cases.map((each) => each.accesses)).to.deep.equal([accesses]);
    expect(() => suiteOf(suite.target, { only: "alias_9999" })).to.throw("no case alias_9999");
  });

  it("skips what a target lacks, unless it is named", () => {
    const { skipped } = suiteOf(prepared(TINY), { with: ["all"], limit: 2 }).coverage;
    expect(skipped.map(({ feature }) => feature)).to.include("atomic");
    expect(() => suiteOf(prepared(TINY), { with: ["atomic"] })).to.throw(
      "no atomic cases: the target ",
    );
    expect(() => suiteOf(prepared(TINY), { with: ["typo"] })).to.throw("not a feature");
    expect(() => suiteOf(prepared(TINY), { plain: false })).to.throw("--with");
  });

  it("is listed and reported by feature", async () => {
    const [{ situations }] = featureSituations(suite.target, ["alias"]).features;
    const [alias] = (await reportOf([suite.dir])).features;
    expect(alias).to.include({ name: "alias", cases: 4, covered: 4, total: situations.length });
    expect([...alias.situations, ...alias.missing].map(({ id }) => id)).to.have.members(
      situations.map(({ id }) => id),
    );
    const html = join(tempDir(), "page.html");
    const text = await printed([suite.dir], { html });
    expect(text).to.match(new RegExp(`alias +4 of ${situations.length} `));
    expect(readFileSync(html, "utf8")).to.include(alias.missing[0].id);
  });
});

describe("a mark with a feature", () => {
  const withArm = (arm: string) => ({
    mmu: `address VA(value: 8)
      mmu unit(va: VA) = (data: 8)
        read = { ${arm} if va.value<0> == 1 then exception("Odd"); endif; }
        write = { }`,
  });
  const mmuWith = (arm) => specificationOf(withArm(arm)).mmu;
  const ARM = 'if va.value<7> == 1 then mark("High", "bounds"); exception("Far"); endif;';

  it("keeps its paths out of the plain situations, and gives them to the feature", () => {
    const [tagged, plain] = [ARM, ""].map((arm) => situationsOf(mmuWith(arm)).map(described));
    expect(tagged).to.deep.equal(plain);
    const pathsOf = (feature) => featurePaths(mmuWith(ARM), feature, new Solver());
    expect(pathsOf("bounds").map(({ id, exception }) => [id, exception])).to.deep.equal([
      ["bounds.r1", "Far"],
    ]);
    expect(pathsOf("alias")).to.deep.equal([]);
  });

  it("must name one", () => {
    expectDiagnostics(withArm('mark("High", [|unknown-feature:"bound"|]);'));
  });
});
