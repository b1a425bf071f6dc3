import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { fault } from "../../src/cli/commands/run.js";
import { CoreSuiteWriter } from "../../src/cli/core-suite.js";
import { InputError } from "../../src/cli/errors.js";
import { loadTarget } from "../../src/cli/load.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { benchInvocation } from "../../src/cli/run/bench.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { adviceOn } from "../../src/cli/run/run-suite.js";
import { simulator } from "../../src/cli/run/simulator.js";
import { readClaims, readSummary } from "../../src/cli/suite-reader.js";
import { Chip } from "../../src/multicore/programs/chip.js";
import { TOUR_PATTERNS, TourWriter } from "../../src/multicore/programs/tour.js";
import { tourOf } from "../../src/multicore/tour/methods.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { needs, tempDir } from "../support/tools.js";

const NAME = "test_0001";
const SOURCE = { target: "riscv32", set: ["WAIT_LIMIT=200"] };

describe("run, for several cores", () => {
  let dir;
  before(() => {
    dir = tempDir();
    const { target } = loadTarget(SOURCE.target, SOURCE);
    const mesi = loadProtocol("mesi");
    const tour = new TourWriter(new Chip(target, 2, TOUR_PATTERNS), mesi, 1);
    const writer = new CoreSuiteWriter(dir, target, SOURCE, { command: "tour", cores: 2, seed: 1 });
    for (const program of tour.programs(tourOf(quotientOf(mesi, 2), "optimal")))
      writer.add(program);
    writer.finish({});
  });

  const simulated = (setup) =>
    simulator({ dir, origin: readSummary(dir).origin, seconds: 60, ...setup }).run(NAME);

  it("passes under several interleavings", async () => {
    expect(await simulated({ interleavings: 3 })).to.equal(undefined);
  });

  it("names the check, the core and the seed that meet a fault", async () => {
    const failure = await simulated({ seed: 7, fault: fault("lost-write-back") });
    expect(failure).to.include({ seed: 7, cause: `a check failed, on core ${failure.case.core}` });
    expect(failure.case.checks).to.deep.include(failure.check);
  });

  it("advises a chance for a fault that stops every wait", async () => {
    const always = fault("dropped-invalidation");
    const failure = await simulated({ fault: always });
    expect(adviceOn(always, failure)).to.contain("--break dropped-invalidation:5%");
    expect(adviceOn(fault("dropped-invalidation:5%"), failure)).to.equal(undefined);
    expect(adviceOn(always, undefined)).to.equal(undefined);
  });

  it("gives QEMU the cores", async function () {
    needs(this, "qemu-system-riscv32");
    const qemu = qemuInvocation(readSummary(dir).qemu);
    const runner = externalRunner(dir, (name, cores) => qemu(join(dir, `${name}.elf`), cores), 60);
    expect(await runner.run(NAME)).to.equal(undefined);
  });

  it("gives a command the cores", async () => {
    const bench = benchInvocation("echo {name} on {cores}; exit 1", dir, {});
    expect((await externalRunner(dir, bench, 60).run(NAME)).output).to.equal(`${NAME} on 2`);
  });

  it("refuses a count of cores that cannot be", () => {
    const claims = JSON.parse(readFileSync(join(dir, `${NAME}.json`), "utf8"));
    for (const cores of [0, 1.5, "2", 1e6]) {
      writeFileSync(join(dir, "odd.json"), JSON.stringify({ ...claims, cores }));
      expect(() => readClaims(dir, "odd")).to.throw(InputError, "cores is missing or wrong");
    }
  });

  it("reads --break", () => {
    const kind = "dropped-invalidation";
    expect(fault(`${kind}:3`)).to.deep.equal({ kind, nth: 3 });
    expect(fault(`${kind}:12.5%`)).to.deep.equal({ kind, probability: 0.125 });
    for (const text of ["lost", `${kind}:0`, `${kind}:0%`, `${kind}:101%`, `${kind}:`]) {
      expect(() => fault(text), text).to.throw("Give dropped-invalidation or lost-write-back");
    }
  });
});
