import { expect } from "chai";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { tempDir, wayset } from "../support/tools.js";
import { casesIn, casesOf, casesWith, edited, json, printed } from "./support.js";
import { refusalOf, reportOf, saved, suiteOf, TINY } from "./support.js";

const sample = (limit, ...options) => suiteOf(TINY, "--limit", String(limit), ...options);

function expectCounts(report, cases) {
  const accesses = cases.flatMap((c) => c.accesses);
  const covered = new Set(accesses.map((a) => a.situation));
  expect(report.cases).to.equal(cases.length);
  expect(report.totals.situations.covered).to.equal(covered.size);
  const rows = report.classes.flatMap((kind) => [
    [kind, kind.situations.map((s) => s.id)],
    ...kind.situations.map((s) => [s, [s.id]]),
  ]);
  for (const [row, ids] of [...rows, [report, [...covered]]]) {
    expect(row.cases, ids.join()).to.equal(casesOf(cases, ids));
    for (const [buffer, cells] of Object.entries(row.conflicts)) {
      for (const [conflict, count] of Object.entries(cells)) {
        expect(count, `${ids} ${buffer} ${conflict}`).to.equal(
          casesWith(cases, ids, buffer, conflict),
        );
      }
    }
  }
  for (const { op, nodes, edges } of report.graphs) {
    const mine = accesses.filter((a) => a.op === op);
    const flow = (test) => edges.filter(test).reduce((sum, edge) => sum + edge.accesses, 0);
    const into = (label) => flow((edge) => nodes[edge.to].label === label);
    for (const exception of new Set([null, ...mine.map((a) => a.exception)])) {
      expect(into(exception ?? "done")).to.equal(
        mine.filter((a) => a.exception === exception).length,
      );
    }
    expect(flow((edge) => edge.from === 0)).to.equal(mine.length);
    for (const edge of edges) expect(edge.state === "covered").to.equal(edge.accesses > 0);
  }
}

describe("report", () => {
  it("counts what an independent count of the claims does", async () => {
    for (const dir of [suiteOf("mips64", "--limit", "60"), sample(80, "--length", "3")]) {
      const report = await reportOf(dir);
      expectCounts(report, casesIn(dir));
      const { situations, conflicts } = json(dir, "summary.json").coverage;
      expect(report.totals.situations.total).to.equal(situations.total);
      expect(report.missing.situations.map(({ id, reason }) => ({ id, reason }))).to.deep.equal(
        situations.missing,
      );
      expect(report.totals.conflicts.covered).to.equal(
        Object.values(conflicts).flatMap(Object.keys).length,
      );
    }
  });

  it("labels the branch that fills a buffer as a miss", async () => {
    const dir = sample(40);
    const [{ nodes, edges }] = (await reportOf(dir)).graphs;
    const fill = edges.find((edge) => edge.when && nodes[edge.from].label === "!L1(pa).hit");
    const reads = casesIn(dir).flatMap((c) => c.accesses.filter((a) => a.op === "read"));
    expect(fill.accesses).to.equal(reads.filter((a) => a.events.L1 === "miss").length);
    const lines = readFileSync(join(TINY, "memory.mmu"), "utf8").split("\n");
    expect(lines[nodes[fill.from].source.split(":")[1] - 1]).to.contain("L1(pa)");
  });

  it("merges suites, with each case once", async () => {
    const [small, large, other] = [sample(3), sample(40), sample(40, "--seed", "2")];
    const report = await reportOf([small, large, other, `${large}/`]);
    expect([report.suites.length, report.duplicates]).to.deep.equal([3, 3]);
    expectCounts(report, [...casesIn(large), ...casesIn(other)]);
  });

  it("says what is missing and why", async () => {
    const text = await printed(sample(3));
    expect(text).to.match(
      /\d+ situations missing: not in the sample\n {2}r\d+ +read: .*\n +when .*PAGED/,
    );
    expect(text).to.match(/memory\.mmu:\d+: .* is never (true|false) \([rw]\d/);
    const { missing } = await reportOf(sample(5, "--length", "1"));
    const reasons = Object.fromEntries(
      missing.conflicts.map((c) => [`${c.buffer} ${c.conflict}`, c.reason]),
    );
    expect(reasons["UTLB IndexNotEqual"]).to.contain("one set");
    expect(reasons["TLB TagReplaced"]).to.contain("only software");
    expect(reasons["L1 TagReplaced"]).to.contain("--length above 1");
    const random = sample(40, "--set", "L1_POLICY=RANDOM");
    expect(await printed(random)).to.contain(
      `undecided: ${json(random, "summary.json").undecided[0].reason}`,
    );
  });

  it("refuses suites that do not belong together", async () => {
    expect(await refusalOf([sample(3), suiteOf("mips64", "--limit", "60")])).to.match(
      /cannot be merged: .*tiny, but .* is for mips64/,
    );
    expect(await refusalOf([sample(3), sample(40, "--set", "L1_POLICY=RANDOM")])).to.match(
      /the default settings, but .*--set L1_POLICY=RANDOM/,
    );
  });

  it("notices a specification that has changed, or a suite that has", async () => {
    const changed = (from, to) =>
      refusalOf(sample(40), { target: edited(TINY, "memory.mmu", (t) => t.replace(from, to)) });
    expect(await changed("HAS_L2 = 0", "HAS_L2 = 1")).to.match(
      /does not fit .* it had 18 situations, and now has 24/,
    );
    expect(await changed('"Invalid"', '"Refill"')).to.match(
      /was a \w+ with .*Invalid, and is now .*Refill/,
    );
    expect(await changed("L1_SETS = 2", "L1_SETS = 1")).to.contain(
      "can no longer have IndexNotEqual in L1",
    );
    const short = edited(sample(3), "summary.json", (t) => t.replace('"cases": 3', '"cases": 4'));
    expect(await refusalOf(short)).to.contain("counts 4 cases, but its programs have 3");
  });

  it("finds a target that has moved through --target", async () => {
    const dir = edited(sample(3), "summary.json", (t) => t.replace(TINY, join(tempDir(), "tiny")));
    expect(await refusalOf(dir)).to.contain("give it with --target");
    expect((await reportOf([dir, sample(40)], { target: TINY })).cases).to.equal(40);
  });

  it("replaces its own page, with the same bytes, and no other file", async () => {
    const html = join(tempDir(), "new", "page.html");
    await printed(sample(3), { html });
    const first = readFileSync(html, "utf8");
    await printed(sample(3), { html });
    expect(readFileSync(html, "utf8")).to.equal(first);
    expect(readdirSync(dirname(html))).to.deep.equal(["page.html"]);

    const link = join(tempDir(), "link.html");
    symlinkSync(html, link);
    for (const path of [link, tempDir()])
      expect(await refusalOf(sample(3), { html: path })).to.contain("is in the way");
    const mine = saved("mine.html", "<!doctype html>\n<p>Mine");
    const { status, stdout, stderr } = wayset(["report", sample(3), "--html", mine]);
    expect([status, stdout, readFileSync(mine, "utf8")]).to.deep.equal([
      1,
      "",
      "<!doctype html>\n<p>Mine",
    ]);
    expect(stderr).to.contain("it is not an HTML report that Wayset wrote");
  });
});
