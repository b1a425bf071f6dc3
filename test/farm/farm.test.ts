import { appendFileSync, cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { checkShards, mergeShards } from "../../src/cli/farm/shards.js";
import { writeBatches } from "../../src/cli/farm/write.js";
import { readCases, readSummary } from "../../src/cli/suite-reader.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import type { BatchResult } from "../../src/generate/batches/batch.js";
import { spaceOf } from "../../src/generate/generate.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import type { Program } from "../../src/generate/program.js";
import { contentsOf } from "../cli/suites.js";
import { suiteOf, targetOf, TINY } from "../generate/support.js";
import { execute, ROOT, tempDir, WAYSET, wayset } from "../support/tools.js";

const SAMPLE = { limit: 270 };

/** Threads do not inherit `--import tsx`. */
const THREADED =
  process.env.WAYSET_BUILT === "1"
    ? WAYSET
    : WAYSET.with(2, join(ROOT, "test/editor/register-tsx.js"));

const casesIn = (dir) => readSummary(dir).programs.flatMap((name) => readCases(dir, name));
const sorted = (cases) => cases.map((each) => JSON.stringify(each)).sort();
const suite = (dir) => ({ dir, summary: readSummary(dir) });
const failure = (promise) =>
  promise.then(
    () => "no failure",
    (error) => error.message,
  );

describe("a suite in batches", () => {
  let tiny, single, shards;

  async function write(options, farm = {}, dir = tempDir(), target = tiny) {
    const { seed, length, exhaustive, start } = DEFAULT_OPTIONS;
    const all = { seed, length, limit: undefined, exhaustive, start, ...options };
    await writeBatches(dir, target, { target: TINY, options: all }, {}, farm);
    return dir;
  }

  async function split(options, count) {
    const dirs = [];
    for (let index = 1; index <= count; index++) {
      dirs.push(await write(options, { shard: { index, count } }));
    }
    return dirs;
  }

  function copyOf(dir) {
    const copy = tempDir();
    cpSync(dir, copy, { recursive: true });
    return copy;
  }

  before(async () => {
    tiny = targetOf(TINY);
    single = await write(SAMPLE);
    shards = await split(SAMPLE, 3);
  });

  it("is the same from two threads, and from the library", () => {
    const dir = tempDir();
    const flags = ["--limit", "270", "--jobs", "2", "-o", dir];
    expect(execute([...THREADED, "generate", TINY, ...flags]).stderr).to.equal("");
    expect(contentsOf(dir)).to.deep.equal(contentsOf(single));
    const { cases } = suiteOf(tiny, { limit: 20 });
    expect(sorted(cases)).to.deep.equal(sorted(casesIn(single).slice(0, 20)));
  });

  it("gets from a helper thread the batch that the main thread would make", () => {
    const script = join(ROOT, "test/farm/helped.js");
    const { stdout, stderr } = execute([...THREADED.slice(0, -1), script, THREADED.at(-1), TINY]);
    expect({ stdout, stderr }).to.deep.equal({ stdout: "2 batches alike\n", stderr: "" });
  });

  it("goes on in a lane where an earlier batch stopped", () => {
    const space = spaceOf(tiny, { ...DEFAULT_OPTIONS, limit: 1 });
    function make(skip, quota) {
      const batch = space.make({ lane: 1, lanes: 2, skip, quota }, () => {});
      const ids = (batch.next().value as Program).cases.map(({ id }) => id);
      return { ids, ...(batch.next().value as BatchResult) };
    }
    const [both, first] = [make(0, 12), make(0, 5)];
    const second = make(first.next, 7);
    expect([...first.ids, ...second.ids]).to.deep.equal(both.ids);
    expect(first.counts.infeasible + second.counts.infeasible).to.equal(both.counts.infeasible);
  });

  describe("as shards", () => {
    function expectSum(parts, whole) {
      expect(sorted(parts.flatMap(casesIn))).to.deep.equal(sorted(casesIn(whole)));
      expect(readSummary(whole)).to.deep.include(mergeShards(parts.map(suite)));
    }

    it("has the cases and counts of the single run", () => {
      expect(shards.map((dir) => readSummary(dir).cases)).to.deep.equal([250, 20, 0]);
      expectSum(shards, single);
    });

    it("has those of random cases too", async () => {
      const options = { strategy: "random", length: 1, limit: 260 };
      expectSum(await split(options, 2), await write(options));
    });

    it("is reported on with the name of a missing shard", () => {
      const { status, stdout, stderr } = wayset(["report", shards[2], shards[1], "--json"]);
      expect(stderr).to.include("Shard 1/3 is missing");
      expect([status, JSON.parse(stdout).suites[0].cases]).to.deep.equal([1, 20]);
      expect(checkShards(shards.map(suite))).to.equal(undefined);
      expect(checkShards([suite(shards[1])])).to.equal("Shards 1/3 and 3/3 are missing.");
    });

    it("passes a run even if a shard is empty", () => {
      const { status, stdout } = wayset(["run", shards[2], "--on", "false {elf}"]);
      expect([status, stdout.split(" in ")[0]]).to.deep.equal([0, "Passed: 0 cases"]);
    });

    it("refuses a repeated or foreign shard", async () => {
      const beside = (dir) => () => checkShards([suite(shards[1]), suite(dir)]);
      const last = (count) => ({ shard: { index: count, count } });
      const fifo = targetOf(TINY, { L1_POLICY: "FIFO" });
      expect(beside(copyOf(shards[1]))).to.throw("Shard 2/3 is given twice");
      expect(beside(await write({ limit: 1 }, last(3)))).to.throw("differ in --limit");
      expect(beside(await write({ limit: 1 }, last(4)))).to.throw("the number of shards");
      expect(beside(await write(SAMPLE, last(3), tempDir(), fifo))).to.throw("the specification");
    });
  });

  describe("when interrupted", () => {
    const resume = (dir, options = SAMPLE, target = tiny) =>
      write(options, { resume: true }, dir, target);
    let stopped;

    before(async () => {
      // Stops after the second batch's files, before they are noted.
      const { note } = SuiteWriter.prototype;
      let notes = 0;
      SuiteWriter.prototype.note = function (result) {
        if (++notes === 2) throw new Error("stop");
        note.call(this, result);
      };
      const message = await failure(write(SAMPLE, {}, (stopped = tempDir())));
      SuiteWriter.prototype.note = note;
      expect(message).to.equal("stop");
    });

    it("is unfinished, until it is resumed to the same bytes with its first batch kept", async () => {
      const dir = copyOf(stopped);
      expect(() => readSummary(dir)).to.throw("unfinished");
      appendFileSync(join(dir, ".wayset-files"), '# note {"programs":2,"ca');
      writeFileSync(join(dir, `.wayset-${"0".repeat(36)}.partial`), "half");
      const stamp = () => statSync(join(dir, "test_0001.elf"), { bigint: true }).ctimeNs;
      const before = stamp();
      for (let i = 0; i < 2; i++) {
        expect(contentsOf(await resume(dir))).to.deep.equal(contentsOf(single));
        expect(stamp()).to.equal(before);
      }
    });

    it("makes a batch again if it has lost a file", async () => {
      const dir = copyOf(stopped);
      rmSync(join(dir, "test_0001.json"));
      expect(contentsOf(await resume(dir))).to.deep.equal(contentsOf(single));
    });

    it("is not resumed with other options or another specification", async () => {
      const fifo = targetOf(TINY, { L1_POLICY: "FIFO" });
      for (const dir of [stopped, single]) {
        const before = contentsOf(dir);
        expect(await failure(resume(dir, { limit: 271 }))).to.include("differs in --limit");
        expect(await failure(resume(dir, SAMPLE, fifo))).to.include("the specification");
        expect(contentsOf(dir)).to.deep.equal(before);
      }
    });

    it("gives way to a new run, which keeps the user's files", async () => {
      const dir = copyOf(stopped);
      writeFileSync(join(dir, "notes.txt"), "mine");
      await write({ limit: 1 }, {}, dir);
      expect(readFileSync(join(dir, "notes.txt"), "utf8")).to.equal("mine");
      rmSync(join(dir, "notes.txt"));
      expect(contentsOf(dir)).to.deep.equal(contentsOf(await resume(tempDir(), { limit: 1 })));
    });

    it("says what to do when a file cannot grow", () => {
      const dir = tempDir();
      const command = [...WAYSET, "generate", TINY, "--limit", "20", "-o", dir];
      const limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 16; exec "$@"', "sh", ...command];
      const env = { ...process.env, TSX_DISABLE_CACHE: "1" };
      const { status, stderr } = execute(limited, { env });
      expect(stderr).to.match(/^error: Cannot write .*test_0001\.s: file too large\.\n.*--resume/);
      expect([status, existsSync(join(dir, "test_0001.s"))]).to.deep.equal([1, false]);
    });
  });
});
