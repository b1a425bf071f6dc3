import { expect } from "chai";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needs, output, ROOT, tempDir } from "../support/tools.js";
import { judge } from "./model-trials.js";

const sample = (name) => join(ROOT, "samples/monitor", name);

/** Returns a function that runs the bench with some options and gives its trace's events. */
function compile(...sources) {
  const program = join(tempDir(), "bench.vvp");
  output(["iverilog", "-g2012", "-o", program, sample("wayset_monitor.sv"), ...sources]);
  return (...options) => {
    const trace = join(tempDir(), "trace.jsonl");
    output(["vvp", program, `+trace=${trace}`, ...options]);
    const lines = readFileSync(trace, "utf8").trimEnd().split("\n");
    return lines.map((line) => JSON.parse(line));
  };
}

// The last cycle holds a whole miss: client 1 loads, client 0 is snooped and answers, the load ends.
const INSTANT_BENCH = `
module instant;
  import wayset::*;
  logic clock = 0;
  logic [1:0] request = 0, response = 0, snoop = 0;
  logic [2:0] op;
  logic [7:0] size;
  wayset_monitor #(
    .ADDR_BITS(8), .DATA_BITS(128), .LINE_BYTES(16), .HAS_SNOOPS(1), .SIZED(1), .INSTANT_ANSWERS(1)
  ) monitor (
    .clock, .reset(1'b0), .request, .request_tag(8'h99), .request_op({2{op}}),
    .request_addr(16'h1010), .request_data({2{128'habcd}}), .request_size({2{size}}),
    .response, .response_tag(8'h99), .response_data({2{128'hff00cd}}), .response_state(16'b0),
    .snoop, .snoop_addr(16'h1010), .answer(snoop), .answer_addr(16'h1010), .answer_state(16'b0),
    .answer_has_data(2'b11), .answer_data(256'hcd), .eviction(1'b0), .eviction_addr(8'b0)
  );
  task cycle(input [1:0] asks, input [2:0] what, input [7:0] bytes, input [1:0] snooped, ends);
    {request, op, size, snoop, response} = {asks, what, bytes, snooped, ends};
    #1 clock = 1;
    #1 clock = 0;
  endtask
  initial begin
    cycle(2'b01, PREFETCH, 0, 2'b00, 2'b00);
    cycle(2'b01, STORE, 1, 2'b00, 2'b01);
    cycle(2'b10, LOAD, 2, 2'b01, 2'b10);
  end
endmodule
`;

describe("the SystemVerilog monitor, under Icarus", () => {
  let run;

  before(function () {
    needs(this, "iverilog");
    run = compile(sample("msi_caches.sv"), sample("bench.sv"));
  });

  it("writes a trace of the example design that the oracle accepts", () => {
    const events = run();
    expect(judge("msi", events)).to.deep.include({ verdict: "legal" });
    expect(events[0].has).to.have.members(["snoops", "evictions", "states"]);
    for (const kind of ["request", "response", "snoop", "answer", "eviction"]) {
      expect(events.filter(({ event }) => event === kind).length, kind).to.be.above(10);
    }
    const reusesTag = (a, b) =>
      a.event === "request" &&
      b.event === "response" &&
      a.client === b.client &&
      a.cycle === b.cycle;
    expect(events.slice(1).some((event, i) => reusesTag(events[i], event))).to.be.true;
  });

  it("writes a trace of the faulty design that the oracle rejects, once it differs", () => {
    const [good, bad] = [run("+seed=2"), run("+seed=2", "+fault")];
    const parting = bad.findIndex((event, i) => JSON.stringify(event) !== JSON.stringify(good[i]));
    const { verdict, at } = judge("msi", bad);
    expect(judge("msi", good).verdict).to.equal("legal");
    expect(verdict).to.equal("violation");
    expect(at).to.be.at.least(parting);
  });

  it("orders a miss that starts, snoops and ends in one cycle, and cuts data to its size", () => {
    const source = join(tempDir(), "instant.sv");
    writeFileSync(source, INSTANT_BENCH);
    const events = compile(source)();
    expect(events.slice(1).map((e) => [e.event, e.client, e.id, e.data, e.size])).to.deep.equal([
      ["request", 0, 1, undefined, undefined],
      ["request", 0, 2, "0xcd", 1],
      ["response", 0, 2, undefined, undefined],
      ["request", 1, 3, undefined, 2],
      ["snoop", 0, undefined, undefined, undefined],
      ["answer", 0, undefined, "0xcd", 16],
      ["response", 1, 3, "0xcd", undefined],
    ]);
    expect(judge("msi", events).verdict).to.equal("legal");
  });
});
