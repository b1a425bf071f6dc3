import { expect } from "chai";
import { AREAS, judgeMap, MAP, measureBypasses, MOST_DEVIATIONS } from "../judge/stress-map.js";
import { judgeSabotage, spread, witnessesOf } from "../judge/stress-sabotage.js";
import { firstRoundOf, JUDGES, judgeTrace, LINE_BYTES } from "../judge/stress-trace.js";
import { traceStress } from "../judge/stress-trace.js";
import { traceToolsOf } from "../support/qemu-trace.js";
import { needs } from "../support/tools.js";
import { stressSuite } from "./suites.js";

const SMALL = { accesses: 160, sections: 2 };
const EVERYTHING = { ...SMALL, translate: true, unaligned: 25, loops: 3, randomSettings: true };
const LARGE = { accesses: 2400, sections: 3, bypass: 40, bypassDistance: [5, 5] };

const SAMPLES = {
  large: ["riscv32", 2, { ...LARGE, seed: 1 }, MAP],
  everything: ["riscv32", 4, { ...EVERYTHING, seed: 2 }, MAP],
  "many pairs": ["riscv64", 8, { ...SMALL, seed: 3, bypass: 100, pauses: 30 }, MAP],
  "a loop": ["riscv64", 2, { ...EVERYTHING, seed: 4, loops: 2 }, MAP],
} as const;

const samples = new Map();
function sample(name: keyof typeof SAMPLES) {
  if (!samples.has(name)) {
    const [target, cores, given, map] = SAMPLES[name];
    const suite = stressSuite(target, cores, given, map);
    samples.set(name, { ...suite, run: traceStress(suite.dir) });
  }
  return samples.get(name);
}

describe("QEMU's trace of a stress program", () => {
  before(function () {
    needs(this, ...traceToolsOf("riscv64"), ...traceToolsOf("riscv32"));
  });

  for (const [name, [target, cores]] of Object.entries(SAMPLES)) {
    it(`is as asked for on ${target} with ${cores} cores: ${name}`, () => {
      const { run, options, simulate } = sample(name as keyof typeof SAMPLES);
      expect(judgeTrace(run, options)).to.deep.equal([]);
      expect(simulate(options.seed + 1)).to.equal(undefined);
    });
  }

  it("has the map's priorities, ratios, sizes, kinds and owners", () => {
    expect(judgeMap([sample("large").run])).to.deep.equal([]);
  });

  it("has bypass pairs at the rate and the distance asked for", () => {
    const off = (percent, distance) =>
      Math.abs(measureBypasses(sample("large").run, percent, [distance, distance]).off);
    expect(off(40, 5)).to.be.below(MOST_DEVIATIONS);
    for (const wrong of [off(40, 4), off(40, 6), off(20, 5), off(70, 5)])
      expect(wrong).to.be.above(MOST_DEVIATIONS);
  });

  it("shows which core fails if a load or a store is spoilt", () => {
    const { run } = sample("everything");
    const shown = [...witnessesOf(run).keys()];
    const [loads, stores] = ["read", "write"].map((op) => shown.filter((a) => a.op === op));
    const tested = firstRoundOf(run).filter(({ op }) => op === "read");
    expect([
      ...judgeSabotage(run, spread(loads, 1), "wrong value"),
      ...judgeSabotage(run, spread(tested, 1), "no-op"),
      ...judgeSabotage(run, spread(stores, 2), "no-op"),
    ]).to.deep.equal([]);
    expect(judgeSabotage(run, spread(loads, 1), "nothing").join()).to.match(/status 0$/);
  });

  describe("is refused by the judge of", () => {
    const each = (change) => (accesses) => accesses.map((a) => ({ ...a, ...change(a) }));
    const only = (keep) => (accesses) => accesses.filter(keep);
    const apart = each(({ pa, core }) => ({ pa: pa + core * 2 ** 20 }));
    const same = (accesses) => accesses;
    const WRONG: [string, string, (accesses) => unknown, object?][] = [
      ["counts", "loads in place of stores", each(() => ({ op: "read" }))],
      ["counts", "one access too few", same, { accesses: SMALL.accesses + 1 }],
      ["own code", "one core doing it all", each(() => ({ core: 0 }))],
      ["barriers", "one core after another", (all) => all.slice().sort((a, b) => a.core - b.core)],
      ["shared lines", "cores that keep apart", apart],
      ["private bytes", "bytes in common", each(({ pa }) => ({ pa: pa - (pa % LINE_BYTES) }))],
      ["handovers", "cores that keep apart", apart],
      ["initialised memory", "no initialisation", only(({ section }) => section > 0)],
      ["final check", "no final check", only(({ section }) => section <= SMALL.sections)],
      ["bypasses", "another distance", same, { bypassDistance: [9, 12] }],
      ["alignment", "unaligned accesses unasked", same, { unaligned: 0 }],
      ["alignment", "only aligned accesses", only(({ pa, size }) => pa % size === 0)],
      ["translation", "translation unasked", same, { translate: false }],
      ["translation", "one address space", each(({ pa }) => ({ va: pa - 2 ** 30 }))],
      ["loops", "a round too few", only(({ round }) => round < 2)],
    ];
    for (const [judge, what, doctor, asked] of WRONG) {
      it(`${judge}, given ${what}`, () => {
        const { run, options } = sample("everything");
        const doctored = { ...run, accesses: doctor(run.accesses) };
        expect(JUDGES[judge](doctored, { ...options, ...asked })).not.to.have.length(0);
      });
    }

    for (const [finding, area, change] of [
      ["priority of 0x88001000", 1, { priority: 5 }],
      ["ratio of 0x88001000", 1, { loads: 2 }],
      ["ratio of 0x88002000", 2, { loads: 0 }],
      ["sizes of 0x88000000", 0, { sizes: [1, 2] }],
      ["size 1 in 0x88004020", 5, { sizes: [1] }],
      ["owner of 0x88004020", 5, { owner: 0 }],
      ["outside", 0, { bytes: 64 }],
    ] as const) {
      it(`the map, given ${JSON.stringify(change)}`, () => {
        const areas = AREAS.map((old, i) => (i === area ? { ...old, ...change } : old));
        expect(judgeMap([sample("large").run], areas as typeof AREAS).join()).to.include(finding);
      });
    }

    it("the map, given accesses to another core's fragments", () => {
      const { run } = sample("large");
      const accesses = each(({ core }) => ({ core: 1 - core }))(run.accesses);
      expect(judgeMap([{ ...run, accesses }]).join()).to.include("not core 0's");
    });
  });
});
