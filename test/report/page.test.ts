import { expect } from "chai";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { needs, output, tempDir } from "../support/tools.js";
import { casesIn, casesOf, casesWith, edited, faithfulLog, json, reportOf } from "./support.js";
import { saved, suiteOf, TINY } from "./support.js";

describe("the report's page in Chromium", () => {
  let browser, dir, complaints;
  before(async function () {
    needs(this, "chromium", "mips64-linux-gnuabi64-nm");
    const executablePath = output(["sh", "-c", "command -v chromium"]).trim();
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
    dir = suiteOf("mips64", "--limit", "60");
  });
  after(() => browser?.close());
  beforeEach(() => (complaints = []));
  afterEach(() => expect(complaints, "requests and errors").to.deep.equal([]));

  async function open(suite, options = {}, context = {}) {
    const html = join(tempDir(), "report.html");
    const report = await reportOf(suite, { ...options, html });
    const url = pathToFileURL(html).href;
    const page = await browser.newPage(context);
    page.on("request", (request) => request.url() !== url && complaints.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    await page.goto(url);
    return { page, report };
  }

  const styleOf = (page, selector, property) =>
    page.$eval(selector, (element, name) => getComputedStyle(element)[name], property);

  it("has the right numbers, and opens classes, without JavaScript", async () => {
    const { page } = await open(dir, {}, { javaScriptEnabled: false });
    const cases = casesIn(dir);
    const { covered, total, missing } = json(dir, "summary.json").coverage.situations;
    expect(await page.textContent("[data-total=situations]")).to.contain(`${covered} of ${total}`);
    expect(await page.locator("#missing .reason details").count()).to.equal(missing.length);

    const [buffers, conflicts, ...rows] = await page.$$eval(
      ".matrix :is(thead tr:not(.all), .situation)",
      (all) =>
        all.map((row) => ({
          id: row.id,
          cells: [...row.cells].flatMap((cell) =>
            Array(cell.colSpan).fill(cell.title || cell.textContent),
          ),
        })),
    );
    expect(rows).to.have.length(total);
    for (const { id, cells } of rows) {
      expect(Number(cells[2]), id).to.equal(casesOf(cases, [id]));
      const access = cases.flatMap((c) => c.accesses).find((a) => a.situation === id);
      conflicts.cells.forEach((conflict, i) => {
        const [buffer, cell] = [buffers.cells[i + 3], cells[i + 3]];
        const count = casesWith(cases, [id], buffer, conflict);
        expect(cell === "not used" ? 0 : Number(cell), `${id} ${buffer} ${conflict}`).to.equal(
          count,
        );
        if (access && buffer !== "MEM")
          expect(cell === "not used").to.equal(!access.events[buffer]);
      });
    }

    for (const op of ["read", "write"]) {
      const count = cases.flatMap((c) => c.accesses).filter((a) => a.op === op).length;
      expect((await page.textContent(`#${op}-0 text`)).trim()).to.equal(String(count));
    }
    expect(await page.locator("button:visible, .situation:visible").count()).to.equal(0);
    await page.click(".class label");
    expect(await page.isVisible("#r1")).to.equal(true);
    await page.click("#only-missing");
    const shown = await page.$$eval(".situation:visible", (all) => all.map((row) => row.id));
    expect(shown).to.have.members(missing.map(({ id }) => id));
  });

  it("draws each edge in its state, told apart without colour, in light and dark", async () => {
    const { page, report } = await open(suiteOf("mips64", "--limit", "8"));
    const drawn = await page.$$eval(".edge", (all) =>
      all.map((edge) => [edge.id, edge.classList[1], edge.querySelector("text").textContent]),
    );
    for (const [id, state, label] of drawn) {
      const [op, position] = id.split("-");
      const edge = report.graphs.find((graph) => graph.op === op).edges[position];
      expect([state, /\d+|×/.exec(label)[0]]).to.deep.equal([
        edge.state,
        edge.situations ? String(edge.accesses) : "×",
      ]);
    }
    const branches = report.graphs.flatMap(({ op, edges }) =>
      edges.flatMap((edge, i) => (edge.situations && "when" in edge ? `${op}-${i}` : [])),
    );
    expect(drawn.map(([id]) => id)).to.include.members(branches);
    const dashes = ["covered", "uncovered", "infeasible"].map((state) =>
      styleOf(page, `.edge.${state} path`, "strokeDasharray"),
    );
    expect(new Set(await Promise.all(dashes)).size).to.equal(3);
    expect(await styleOf(page, "td.unused", "backgroundImage")).to.not.equal(
      await styleOf(page, "td.zero", "backgroundImage"),
    );
    const light = await styleOf(page, ".node text", "fill");
    await page.emulateMedia({ colorScheme: "dark" });
    expect(await styleOf(page, ".node text", "fill")).to.not.equal(light);
  });

  it("zooms, and shows a situation's path", async () => {
    const { page, report } = await open(dir);
    const height = async (selector) => (await page.locator(selector).boundingBox()).height;
    expect(await height("#write svg")).to.be.above(await height("#write .frame"));
    await page.click("#write [data-do=fit]");
    expect(await height("#write svg")).to.be.at.most(await height("#write .frame"));
    await page.click("#open-all");
    await page.click("#w5 .trace");
    const { edges } = report.classes.flatMap((kind) => kind.situations).find((s) => s.id === "w5");
    const lit = await page.$$eval(".lit", (all) => all.map((edge) => edge.id));
    expect(lit.length).to.be.above(3);
    expect(edges.map((edge) => `write-${edge}`)).to.include.members(lit);
  });

  it("shows a log's differences", async () => {
    const entries = faithfulLog(dir, "test_0001");
    const at = entries.findIndex((entry) => entry.L2 === "miss");
    const file = saved("<i>test_0001.log", entries.with(at, { ...entries[at], L2: "hit" }));
    const { page } = await open(dir, { log: [file] });
    expect(await page.textContent("#log .verdict")).to.contain("1 difference;");
    const [line, access, , ...rest] = await page.locator("#log td").allTextContents();
    expect([line, ...rest]).to.deep.equal([`${file}:${at + 1}`, "L2", "miss", "hit"]);
    expect(access).to.contain(entries[at].pc).and.contain("L2 miss");
  });

  it("keeps a specification's strings as text", async () => {
    const marks = ["</svg><b id=x>&lt;-->", "\\N \\l }]; a->b '\\G", "<script>alert(1)</script>"];
    const statements = marks.map((mark) => `mark("${mark}");`).join("");
    const target = edited(TINY, "memory.mmu", (text) =>
      text.replace("page = UTLB(va);", `$&${statements}`),
    );
    const { page } = await open(suiteOf(TINY, "--limit", "3"), { target });
    const drawn = await page.locator("#read .node text").allTextContents();
    expect(drawn).to.include.members(marks.map((mark) => `mark ${mark}`));
    expect(await page.textContent("#matrix")).to.contain(marks.join(", "));
    expect((await page.locator("#read .node title").allTextContents()).join()).to.contain(marks[0]);
    expect(await page.locator("#x, script").count()).to.equal(1);
  });
});
