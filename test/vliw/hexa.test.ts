import { expect } from "chai";
import { loadMap } from "../../src/cli/map-file.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { interleave } from "../../src/machine/system/interleave.js";
import { Chip } from "../../src/multicore/programs/chip.js";
import { TOUR_PATTERNS, TourWriter } from "../../src/multicore/programs/tour.js";
import { STRESS_DEFAULTS, stressPatterns } from "../../src/multicore/stress/options.js";
import { StressWriter } from "../../src/multicore/stress/writer.js";
import { tourOf } from "../../src/multicore/tour/methods.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { suiteOf } from "../generate/support.js";
import { faultsOf, parse } from "./checker.js";
import { hexa } from "./support.js";

const [BASE, ADDRESS] = [20, 0x4000n];

/** Cores whose `r1` is 1, `r2` is 2, and `BASE` is `ADDRESS`. */
function systemOf(cores) {
  const { model, r } = hexa();
  const system = model.createSystem(cores);
  for (const core of system.cores)
    for (const [number, value] of [
      [1, 1n],
      [2, 2n],
      [BASE, ADDRESS],
    ])
      core.assign(r(number), value);
  return system;
}

describe("a bundle of hexa", () => {
  const wide = (ops) => {
    const { op } = hexa();
    return op("instruction", op("wide", ...[0, 1, 2, 3, 4, 5].map((c) => ops[c] ?? op("nop"))));
  };
  const memory = (kind, name, data) => {
    const { op, r } = hexa();
    return op(kind, op(name, r(data), r(BASE), 0));
  };

  it("reads every operand before it writes any result", () => {
    const { op, r, access } = hexa();
    const [core] = systemOf(1).cores;
    core.execute(
      wide({
        0: op("addi", r(1), r(2), 0),
        2: memory("cached_store", "sd", 1),
        3: memory("cached_load", "ld", BASE),
        5: op("addi", r(2), r(1), 0),
      }),
    );
    expect([1, 2, BASE].map((n) => core.valueOf(r(n)))).to.deep.equal([2n, 1n, 0n]);
    core.assign(r(BASE), ADDRESS);
    core.execute(access("cached", "ld", 3, BASE, 0));
    expect(core.valueOf(r(3))).to.equal(1n);
  });

  it("traps, having done nothing, if it is beyond the limits", () => {
    const { op, r } = hexa();
    const illegal = [
      { 5: op("addi", r(1), r(0), 7) },
      { 1: memory("direct_load", "ld", 2), 3: memory("direct_store", "sd", 2) },
      { 2: memory("cached_store", "sd", 2), 4: op("fence") },
      { 1: memory("once_load", "ld", 2), 3: op("flush", r(BASE), 0) },
    ];
    for (const ops of illegal) {
      const system = systemOf(1);
      const [core] = system.cores;
      expect(core.execute(wide({ 0: op("addi", r(1), r(0), 9), ...ops }))).to.equal(
        "IllegalBundle",
      );
      expect([core.valueOf(r(1)), system.stores]).to.deep.equal([1n, 0]);
    }
  });

  it("has no encoding for a store in a channel of loads", () => {
    const { model, imageOf } = hexa();
    const image = imageOf([wide({ 2: memory("cached_store", "sd", 1) })]);
    expect(model.decode(image, 0).size).to.equal(24);
    image.bytes.copyWithin(0, 8, 12);
    expect(model.decode(image, 0)).to.equal(undefined);
  });
});

describe("the attributes of hexa", () => {
  let system;
  beforeEach(() => (system = systemOf(3)));
  const run = (core, name, ...args) => system.cores[core].execute(hexa().whole(name, ...args));
  const store = (core, attribute, data) =>
    system.cores[core].execute(hexa().access(attribute, "sd", data, BASE, 0));
  const load = (core, attribute) => {
    system.cores[core].execute(hexa().access(attribute, "ld", 3, BASE, 0));
    return system.cores[core].valueOf(hexa().r(3));
  };
  const states = () => system.states("L1", ADDRESS).join("");

  it("give stale data without a flush", () => {
    store(0, "cached", 1);
    expect(load(1, "direct")).to.equal(0n);
    store(1, "direct", 2);
    expect(load(2, "cached")).to.equal(1n);
  });

  it("give fresh data once any one core has flushed", () => {
    store(0, "cached", 1);
    run(2, "flush", hexa().r(BASE), 0);
    expect([states(), load(1, "direct")]).to.deep.equal(["III", 1n]);
    store(1, "direct", 2);
    expect(load(0, "cached")).to.equal(2n);
  });

  it("leave each its own states, and all coherent ones the same data", () => {
    store(0, "cached", 1);
    expect([load(1, "once"), states()]).to.deep.equal([1n, "MII"]);
    expect([load(1, "cached"), states()]).to.deep.equal([1n, "SSI"]);
    store(2, "once", 2);
    expect([load(0, "cached"), states()]).to.deep.equal([2n, "SSI"]);
    expect([load(2, "owned"), states()]).to.deep.equal([2n, "IIM"]);
  });

  it("follow the device settings", () => {
    run(0, "configure", 3);
    store(0, "cached", 1);
    expect([states(), load(1, "cached")]).to.deep.equal(["III", 1n]);
    expect([load(0, "cached"), states()]).to.deep.equal([1n, "MII"]);
  });
});

describe("programs for hexa", () => {
  function passes({ base, bytes, items }, cores, fault?) {
    const stops = ["wayset_pass", "wayset_fail", "wayset_trap"].map(
      (name) => items.find((item) => item.kind === "label" && item.name === name).address,
    );
    const system = hexa().model.createSystem(cores, { fault });
    const { pc } = interleave(system, { base, bytes, bigEndian: false }, { entry: base, stops });
    expect(stops).to.include(pc);
    return pc === stops[0];
  }

  it("cover each situation of one core's caches, and pass", () => {
    const { target, model } = hexa();
    const { programs, cases } = suiteOf({ ...target, model }, { length: 1 });
    expect(new Set(cases.map(({ accesses }) => accesses[0].situation)).size).to.equal(6);
    expect(programs.map((program) => passes(program, 1))).to.deep.equal([true]);
  });

  it("tour MESI on 4 cores, and fail if a write-back is lost", () => {
    const { target, model } = hexa();
    const mesi = loadProtocol("mesi");
    const writer = new TourWriter(new Chip({ ...target, model }, 4, TOUR_PATTERNS), mesi, 1);
    expect(writer.confirmsStates).to.equal(true);
    const [program] = writer.programs(tourOf(quotientOf(mesi, 4), "optimal"));
    expect(passes(program, 4)).to.equal(true);
    expect(passes(program, 4, { kind: "lost-write-back" })).to.equal(false);
  });

  it("stress 4 cores with legal bundles, some full, and need their flushes", () => {
    const { target, model } = hexa();
    const options = { ...STRESS_DEFAULTS, accesses: 600, sections: 3, randomSettings: true };
    const written = (patterns) => {
      const given = { ...target, model, code: { ...target.code, patterns } };
      const chip = new Chip(given, 4, stressPatterns(options));
      return [...new StressWriter(chip, loadMap(undefined, { target }, 4), options).programs()];
    };
    const { patterns } = target.code;
    const [program] = written(patterns);
    const bundles = program.items.flatMap((item) => (item.kind === "instruction" ? item.text : []));
    expect(bundles.flatMap(faultsOf)).to.deep.equal([]);
    const accesses = bundles.map((text) => parse(text).filter((op) => op.attribute).length);
    expect(accesses).to.include.members([1, 2, 3, 4]);
    expect(passes(program, 4)).to.equal(true);
    const idle = { ...patterns.get("stress_flush"), body: [] };
    expect(() => written(new Map(patterns).set("stress_flush", idle))).to.throw(/core \d fails on/);
  });
});
