import { expect } from "chai";
import { join } from "node:path";
import { needs, tempDir, wayset } from "../support/tools.js";
import { faithfulLog, json, printed, programsIn, refusalOf, reportOf } from "./support.js";
import { saved, suiteOf, textOf, TINY } from "./support.js";

describe("report --log", () => {
  let dir, programs, entries, accesses;
  before(function () {
    needs(this, "mips64-linux-gnuabi64-nm");
    dir = suiteOf(TINY, "--limit", "400");
    programs = programsIn(dir);
    entries = faithfulLog(dir, "test_0001");
    accesses = json(dir, "test_0001.json").cases.flatMap((c) => c.accesses);
    expect(programs.length).to.be.above(1);
  });

  const compare = async (contents, name = "test_0001.log") =>
    (await reportOf(dir, { log: [saved(name, contents)] })).log;
  const lookups = (log) => log.reduce((sum, entry) => sum + Object.keys(entry).length - 1, 0);
  const changed = (position, fields) => entries.with(position, { ...entries[position], ...fields });

  it("accepts a folder of faithful logs", () => {
    const folder = tempDir();
    const logs = programs.map((program) => faithfulLog(dir, program));
    programs.forEach((name, i) =>
      saved(`${name}.log`, [{ pc: "4", L1: "miss" }, ...logs[i]], folder),
    );
    saved("compile.log", "Not an access log", folder);
    const { status, stdout } = wayset(["report", dir, "--log", folder, "--json"]);
    const { log } = JSON.parse(stdout);
    expect([status, log.matches, log.compared]).to.deep.equal([0, true, lookups(logs.flat())]);
    expect([log.programs.checked, log.ignored.lines]).to.deep.equal([programs, programs.length]);
  });

  it("names a difference, and fails", async () => {
    const at = accesses.findLastIndex((a) => a.events.L1 === "miss");
    const [, id, position] = accesses[at].label.split("_");
    const file = saved("test_0001.log", `\n${textOf(changed(at, { L1: "hit" }))}`);
    const { status, stdout } = wayset(["report", dir, "--log", file]);
    expect(status).to.equal(1);
    expect(stdout)
      .to.contain(`${file}:${at + 2}: test_0001, case ${id}, access ${position} (PC 0x`)
      .and.contain("L1 claimed miss, seen hit")
      .and.contain(`situation ${accesses[at].situation}: `)
      .and.match(/Conflicts +\w+ \w+: access/)
      .and.contain("does not match the claims: 1 difference;");
    const { differences } = (await reportOf(dir, { log: [file] })).log;
    expect(differences).to.have.length(1);
    expect(differences[0]).to.include({
      line: at + 2,
      case: id,
      buffer: "L1",
      claimed: "miss",
      seen: "hit",
    });
  });

  it("finds every outcome that is flipped", async () => {
    const flip = (value) => ({ hit: "miss", miss: "hit" })[value] ?? value;
    const log = entries.map((e) =>
      Object.fromEntries(Object.entries(e).map(([k, v]) => [k, flip(v)])),
    );
    expect((await compare(log)).differences).to.have.length(lookups(entries));
  });

  it("finds a lookup that is left out, or that is not claimed", async () => {
    const [cached, faulting] = [true, false].map((has) =>
      entries.findIndex((e) => "L1" in e === has),
    );
    for (const [at, L1, expected] of [
      [cached, "none", { seen: "none" }],
      [cached, undefined, { seen: "none" }],
      [faulting, "hit", { claimed: "none", seen: "hit" }],
    ]) {
      const { differences } = await compare(changed(at, { L1 }));
      expect(differences).to.have.length(1);
      expect(differences[0]).to.include({ line: at + 1, ...expected });
    }
  });

  it("reports the claimed accesses that a log lacks", async () => {
    const { matches, absent } = await compare(entries.slice(0, -7));
    expect(matches).to.equal(false);
    expect(absent.map((a) => a.label)).to.deep.equal(accesses.slice(-7).map((a) => a.label));
  });

  it("checks only the buffers and programs that the log names, and says so", async () => {
    const own = entries.filter((e) => e.L1).map(({ pc, L1 }) => ({ pc, L1, utlb: "hit", time: 5 }));
    const log = await compare(own);
    expect([log.matches, log.compared, log.ignored.fields]).to.deep.equal([
      true,
      own.length,
      ["utlb"],
    ]);
    expect(log.buffers.notChecked).to.have.members(["UTLB", "TLB"]);
    expect(log.programs.notChecked).to.deep.equal(programs.slice(1));
    expect(await printed(dir, { log: [saved("test_0001.log", own)] }))
      .to.match(/Not checked UTLB, TLB/)
      .and.contain(`in 1 of ${programs.length} programs`);
  });

  it("never calls an empty or unrelated log a match", async () => {
    const bare = entries.map(({ pc }) => ({ pc }));
    for (const contents of [
      "",
      "\n\n",
      [{ pc: "4", L1: "hit" }],
      bare,
      faithfulLog(dir, "test_0002"),
    ]) {
      expect((await compare(contents)).matches).to.equal(false);
    }
    const files = [saved("test_0001.log", entries), saved("more.log", "")];
    const { log } = await reportOf(dir, { log: files });
    expect([log.matches, log.unrelated]).to.deep.equal([
      false,
      [{ file: files[1], reason: "it is empty" }],
    ]);
  });

  it("takes programs from a field, a line for each buffer, and the first of two lookups", async () => {
    const lines = programs.flatMap((program) =>
      faithfulLog(dir, program).flatMap(({ pc, ...events }) =>
        Object.entries(events).flatMap(([buffer, seen]) =>
          [seen, "hit"].map((each) => ({ program: `  out/${program}.hex`, pc, [buffer]: each })),
        ),
      ),
    );
    const { matches, compared, ignored } = await compare(lines, "all.jsonl");
    expect([matches, compared, ignored.repeats]).to.deep.equal([
      true,
      lines.length / 2,
      lines.length / 2,
    ]);
  });

  it("compares each of two runs of one program", async () => {
    const wrong = changed(
      entries.findIndex((e) => e.L1 === "hit"),
      { L1: "miss" },
    );
    const files = [entries, wrong].map((log) => saved("test_0001.log", log));
    const { differences } = (await reportOf(dir, { log: files })).log;
    expect(differences.map((d) => d.file)).to.deep.equal([files[1]]);
  });

  it("reads any encoding, line ending and spelling, across chunks", async () => {
    const at = entries.findLastIndex((e) => e.L1 === "hit");
    const blank = 70_001;
    const text = "\n".repeat(blank) + textOf(changed(at, { L1: "miss" }));
    const wide = (source) => Buffer.from(source, "utf16le");
    for (const contents of [
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      text.replaceAll("\n", "\r"),
      ...[wide(`\ufeff${text}`), wide(`\ufeff${text}`).swap16(), wide(text), wide(text).swap16()],
      text.replaceAll('"hit"', '" HIT"').replaceAll('"pc":"', '"pc":"0x').trimEnd(),
      text.replaceAll('"hit"', "1").replaceAll('"miss"', "false"),
    ]) {
      const { compared, differences } = await compare(contents);
      expect([compared, ...differences.map((d) => d.line)]).to.deep.equal([
        lookups(entries),
        blank + at + 1,
      ]);
    }
  });

  it("gives a malformed line's number and cause", async () => {
    for (const [line, cause] of [
      ['{"pc": "10', "it is not JSON"],
      ["[1]", "it must be an object"],
      ['{"L1": "hit"}', 'it has no "pc"'],
      ['{"pc": "xxxx"}', '"pc" must be hexadecimal digits in quotes, but is "xxxx"'],
      ['{"pc": 1000}', '"pc" must be hexadecimal digits in quotes, but is 1000'],
      ['{"pc": "4", "L1": "x"}', '"L1" must be "hit", "miss" or "none", but is "x"'],
      ['{"pc": "4", "program": "test_0099"}', 'the suite has no program "test_0099"'],
      ["x".repeat(2 ** 21), "the line is too long"],
    ]) {
      const file = saved("test_0001.log", `${textOf(entries.slice(0, 2))}\n${line}\n`);
      expect(await refusalOf(dir, { log: [file] })).to.contain(`${file}:4: ${cause}`);
    }
  });

  it("refuses logs that it cannot find or place", async () => {
    const refusal = (path, dirs = dir) => refusalOf(dirs, { log: [path] });
    expect(await refusal(saved("run.log", entries))).to.contain("run.log:1: nothing says which");
    expect(await refusal(tempDir())).to.contain("holds no log");
    expect(await refusal(join(tempDir(), "gone.log"))).to.contain("no such file");
    expect(await refusal(tempDir(), [dir, suiteOf(TINY, "--limit", "3")])).to.contain("one suite");
  });
});
