import { once } from "node:events";
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { checkTrace } from "../../src/cli/trace-reader.js";
import { Oracle } from "../../src/multicore/oracle/oracle.js";
import { output, startWayset, tempDir } from "../support/tools.js";
import { compare } from "./orders.js";
import { traffic } from "./traffic.js";

const addr = "0x40";
const request = (client, op, data?, more?) => ({
  event: "request",
  client,
  id: 1,
  op,
  addr,
  data,
  ...more,
});
const response = (client, data?, state?) => ({ event: "response", client, id: 1, data, state });
const load = (client, data, state?) => [request(client, "load"), response(client, data, state)];
const store = (client, data) => [request(client, "store", data), response(client)];
const snoop = (client) => ({ event: "snoop", client, addr });
const answer = (client, more?) => ({ event: "answer", client, addr, ...more });
const jsonLines = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join("");

describe("the trace oracle", () => {
  let mesi;
  before(() => (mesi = loadProtocol("mesi")));

  function judge(events, options = {}) {
    const oracle = new Oracle(mesi, options);
    for (const event of events) oracle.add(event);
    return oracle.end();
  }
  const snooping = (events) => judge(events, { has: ["snoops"] });

  it("agrees with brute force on the first illegal line of small traces", () => {
    const verdicts = new Set();
    for (let seed = 0; seed < 100; seed++) {
      const { expected, actual } = compare(mesi, seed);
      expect(actual, `seed ${seed}`).to.equal(expected);
      verdicts.add(expected.split(" ")[0]);
    }
    expect([...verdicts]).to.have.members(["legal", "violation"]);
  });

  it("decides 64 clients that overlap on one word", () => {
    const events = [...traffic("crowd", { clients: 64, operations: 400 })];
    expect(judge(events).verdict).to.equal("legal");
    const stale = events.find(({ op }) => op === "store").data;
    expect(judge([...events, ...load(0, stale)])).to.include({ verdict: "violation", line: 802 });
  });

  it("keeps both outcomes of a race on each of many words until one is read", () => {
    const words = Array.from({ length: 40 }, (_, word) => ({ addr: word }));
    const races = words.flatMap((at) => [
      request(0, "store", 1, at),
      request(1, "store", 2, at),
      response(0),
      response(1),
    ]);
    const reads = words.flatMap((at) => [
      request(2, "load", undefined, at),
      response(2, 1 + (at.addr % 2)),
    ]);
    const again = [request(2, "load", undefined, words[0]), response(2, 2)];
    expect(judge([...races, ...reads, ...again])).to.deep.include({
      line: 242,
      allowed: ["data 0x1"],
    });
  });

  it("is undecided, not wrong, about a response that comes past its patience", () => {
    const others = Array.from({ length: 60 }, (_, i) => store(1, i + 1)).flat();
    const events = [request(0, "load"), ...others, response(0, 0)];
    expect(judge(events).verdict).to.equal("legal");
    const impatient = new Oracle(mesi, { limits: { patience: 8 } });
    for (const event of events) impatient.push(event);
    expect(impatient.end()).to.include({ verdict: "undecided", line: events.length });
  });

  it("finds a missing snoop at once if snoops are declared, and else at the first snoop", () => {
    const events = [...store(0, 5), ...load(1, 5)];
    expect(judge(events).verdict).to.equal("legal");
    expect(snooping(events)).to.include({ verdict: "violation", line: 4 });
    expect(judge([...events, snoop(0)])).to.include({ verdict: "violation", line: 4 });
  });

  it("refuses a snoop to a client that only prefetched, unless snoops are broadcast", () => {
    const events = [
      request(0, "prefetch"),
      request(1, "store", 1),
      snoop(0),
      answer(0),
      response(1),
    ];
    expect(snooping(events)).to.include({ verdict: "violation", line: 3 });
    expect(judge(events, { broadcast: true }).verdict).to.equal("legal");
  });

  it("lets a write-back finish unseen, but only with the newest data", () => {
    const events = (data) => [...store(0, 5), request(0, "writeback", data), ...load(1, 5, "E")];
    expect(snooping(events(5)).verdict).to.equal("legal");
    expect(snooping(events(4))).to.include({ verdict: "violation", line: 5 });
  });

  it("wants a held line evicted before an uncached operation finishes", () => {
    const start = [...load(0, 0), request(1, "uncachedLoad"), snoop(0)];
    expect(snooping([...start, answer(0), response(1, 0)]).verdict).to.equal("legal");
    expect(snooping([...start, response(1, 0)])).to.include({ verdict: "violation", line: 5 });
  });

  it("lets the directory count a client whose write-back may have been cancelled", () => {
    const shared = [...load(0, 0, "E"), request(0, "evict"), response(0), request(1, "load")];
    expect(judge([...shared, response(1, 0, "S")]).verdict).to.equal("legal");
    const snooped = (state) =>
      snooping([...shared, snoop(0), answer(0, { state }), response(1, 0)]);
    expect(snooped("I").verdict).to.equal("legal");
    expect(snooped("S")).to.include({ verdict: "violation", line: 7 });
  });

  it("names the states that were allowed", () => {
    expect(snooping(load(0, 0, "M"))).to.deep.include({ line: 2, allowed: ["state E"] });
  });

  it("lists unanswered requests and snoops", () => {
    const { verdict, unanswered } = judge([...load(0, 0), request(1, "store", 1), snoop(0)]);
    expect([verdict, unanswered.map(({ line }) => line)]).to.deep.equal(["unanswered", [3, 4]]);
  });

  describe("reading", () => {
    const text = jsonLines([...store(0, 5), ...load(1, 4)]);
    async function read(bytes, step = 1) {
      async function* chunks() {
        for (let i = 0; i < bytes.length; i += step) yield bytes.subarray(i, i + step);
      }
      return checkTrace(new Oracle(mesi), chunks());
    }

    it("counts lines alike in any encoding and with any line ends", async () => {
      const windows = `\ufeff\n${text}`.replaceAll("\n", "\r\n");
      const wide = Buffer.from(windows, "utf16le");
      for (const bytes of [Buffer.from(windows), wide, Buffer.from(wide).swap16()]) {
        expect(await read(bytes)).to.include({ verdict: "violation", line: 5 });
      }
    });

    const faults = [
      ['{"event":"resp', "cut off"],
      ['{"event":"reqest"}', "Did you mean 'request'"],
      ["null", "JSON object"],
      [JSON.stringify(request(1, "store")), "'data' is missing"],
      [JSON.stringify(request(1, "store", 2 ** 60)), "write it as a string"],
      [JSON.stringify(request(1, "store", "0xxx")), "x or z"],
      [JSON.stringify(request(1, "load", undefined, { addr: 60, size: 8 })), "within one line"],
      [JSON.stringify(request(1, "load", undefined, { size: 8 })), "or with none"],
      ['{"event":"header"}', "first event"],
      ["x".repeat(2 ** 20 + 1), "longer than"],
    ];
    for (const [bad, cause] of faults) {
      it(`gives the line and the cause: ${cause}`, async () => {
        const verdict = await read(Buffer.from(jsonLines(store(0, 5)) + bad), 2 ** 16);
        expect(verdict).to.include({ verdict: "malformed", line: 3 });
        expect(verdict.message).to.contain(cause);
      });
    }

    it("says which argument comes first", async () => {
      const child = startWayset(["oracle", "trace.jsonl", "mesi"]);
      let printed = "";
      child.stderr.on("data", (chunk) => (printed += chunk));
      expect((await once(child, "close"))[0]).to.equal(2);
      expect(printed).to.contain("Give the protocol first");
    });

    it("reports a violation while the FIFO is still open", async () => {
      const fifo = join(tempDir(), "trace");
      output(["mkfifo", fifo]);
      const fd = openSync(fifo, "r+");
      writeSync(fd, text);
      const child = startWayset(["oracle", "mesi", fifo]);
      let printed = "";
      child.stdout.on("data", (chunk) => (printed += chunk));
      const [status] = await once(child, "close");
      closeSync(fd);
      expect(status).to.equal(1);
      expect(printed).to.contain(`${fifo}:4: violation`).and.contain("Allowed here:\n  data 0x5");
      expect(printed).to.contain(`1 | ${text.split("\n")[0]}`);
    });
  });
});
