import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { witnessOf } from "../../src/coverage/witness.js";
import { INCOMING } from "../../src/ir/mmu.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { policyOf, tablePolicy } from "../../src/machine/policy.js";
import { suiteOf, TINY } from "../generate/support.js";
import { expectDiagnostics, specificationOf } from "../support/spec.js";

const range = (length) => [...Array(length).keys()];
const toFront = (ways) => range(ways).map((p) => [p, ...range(ways).filter((q) => q !== p)]);
const lru = (ways) => ({ name: "T", hits: toFront(ways), miss: [INCOMING, ...range(ways - 1)] });
/** As LRU, but a new line is the next victim until it is hit. */
const lip = (ways) => ({ ...lru(ways), miss: [...range(ways - 1), INCOMING] });

function randomTable(ways, random) {
  const hits = range(ways).map(() => random.shuffled(range(ways)));
  return { name: "T", hits, miss: random.shuffled(range(ways)).with(random.below(ways), INCOMING) };
}

const tables = (ways, count) => {
  const random = new Random(`tables ${ways}`);
  return [lru(ways), lip(ways), ...range(count).map(() => randomTable(ways, random))];
};

/** The manual's meaning of a table. `null` is an empty place. */
function use({ hits, miss }, set, line) {
  if (set.includes(line)) return hits[set.indexOf(line)].map((from) => set[from]);
  const victim = range(set.length).find((position) => !miss.includes(position));
  const empty = set.lastIndexOf(null);
  const before = empty < 0 ? set : set.toSpliced(empty, 1).toSpliced(victim, 0, null);
  return miss.map((from) => (from === INCOMING ? line : before[from]));
}

/** Every set of lines below `lines`, of strangers and of empty places. */
function everySet(ways, lines) {
  const longer = (set) =>
    [null, "stranger", ...range(lines).filter((l) => !set.includes(l))].map((l) => [...set, l]);
  return range(ways).reduce((sets) => sets.flatMap(longer), [[]]);
}

const textOf = ({ name, hits, miss }) =>
  [
    `policy ${name}`,
    ...hits.map((row, i) => `hit(${i}) = (${row})`),
    `miss = (${miss.map((from) => (from === INCOMING ? "m" : from))})`,
  ].join("\n");

function tinyWith(table, settings) {
  const read = (file) => readFileSync(join(TINY, file), "utf8");
  const texts = {
    nml: read("isa.nml"),
    mmu: `${read("memory.mmu")}\n${textOf(table)}`,
    code: read("code.pat"),
    platform: read("platforms/rom.plat"),
  };
  return specificationOf(texts, { MAPPED: 0, L1_POLICY: table.name, ...settings });
}

describe("a policy table", () => {
  const buffer = (ways, policy) => `
    address A(8)
    buffer B(a: A) ways = ${ways} sets = 1 entry = (T: 8) index = 0 match = T == a policy = ${policy}`;
  const SWAP = "policy SWAP hit(1) = (1, 0) hit(0) = (0, 1) miss = (0, m)";

  it("is checked", () => {
    const messages = expectDiagnostics({
      mmu: `
        policy A1 hit(0) = (0, [|policy-row:0|]) hit(1) = ([|out-of-range:2|], 0) [|policy-row:miss = (0, 1)|]
        policy [|missing:A2|] hit(0) = (0, [|policy-row:m|]) [|duplicate:hit(0) = (0, 1)|]
        policy A3 hit(0) = (0, 1) [|policy-row:hit(1) = (0)|] miss = (m, [|policy-row:m|])
        policy [|duplicate:LRU|] hit(0) = (0) miss = (m)
        ${SWAP} ${buffer("[|out-of-range:4|]", "SWAP")}`,
    });
    expect(messages).to.include("The policy 'A2' needs 'hit(1)', 'miss'.");
    expect(messages).to.include("The ways of a buffer with the policy SWAP must be 2, not 4.");
    expectDiagnostics({ mmu: `${SWAP} ${buffer(2, "[|policy-conflict:SWAP | FIFO|]")}` });
  });

  it("reaches a buffer through a let and a setting, as plain data", () => {
    const { mmu } = tinyWith(lip(2), {});
    expect(mmu.buffers.get("L1")).to.deep.include({ eviction: lip(2), write: "WB" });
    expect(mmu.buffers.get("L2").eviction).to.equal("LRU");
  });

  it("can be named by a let that the nML includes too", () => {
    const texts = {
      "settings.inc": "let P = SWAP let Q = LRU",
      nml: '#include "settings.inc"',
      mmu: `#include "settings.inc" ${buffer(2, "P")} ${SWAP}`,
    };
    expectDiagnostics(texts, { Q: "SWAP" });
  });

  it("orders the simulator's lines as its rows say", () => {
    const random = new Random("loads");
    for (const table of tables(3, 2)) {
      const { isa, mmu } = tinyWith(table, { L1_WAYS: 3, L1_SETS: 1 });
      const machine = compileModel(isa, mmu).create();
      const base = { rule: isa.rules.get("REG"), args: [4n] };
      let set = [null, null, null];
      for (let step = 0; step < 40; step++) {
        const line = random.below(5);
        machine.assign(base, BigInt(32 + 2 * line));
        machine.execute({ rule: isa.rules.get(random.pick(["ld", "st"])), args: [base, base] });
        set = use(table, set, line);
        const lines = machine
          .lines("L1", 0)
          .slots.map((e) => (e === undefined ? null : Number(e >> 16n)));
        expect(lines).to.deep.equal(set);
      }
    }
  });

  it("has a reset that brings every set to one, and keeps what it promises", () => {
    let resets = 0;
    for (const table of [...tables(2, 6), ...tables(3, 8)]) {
      const { ways, reset, keeps } = tablePolicy(table);
      for (const start of everySet(ways, keeps + 1)) {
        const follow = (set, recent, depth) => {
          if (!recent.slice(0, keeps).every((line) => set.includes(line)))
            expect.fail(textOf(table));
          for (const line of depth > 0 ? range(keeps + 1) : [])
            follow(use(table, set, line), [line, ...recent.filter((l) => l !== line)], depth - 1);
        };
        follow(start, [], 4);
      }
      if (!reset) continue;
      resets++;
      const ends = everySet(ways, Math.max(...reset) + 1).map((start) =>
        reset.reduce((set, line) => use(table, set, line), start).join(),
      );
      expect(new Set(ends).size, textOf(table)).to.equal(1);
    }
    expect(resets).to.be.above(10);
  });

  it("finds the known guarantees of LRU, FIFO and MRU", () => {
    const fifo = { ...lru(4), hits: range(4).map(() => range(4)) };
    const mru = { ...lru(4), miss: [INCOMING, 1, 2, 3] };
    for (const [name, table] of Object.entries({ LRU: lru(4), FIFO: fifo, MRU: mru })) {
      const { keeps, reset } = policyOf(name, 4);
      expect(tablePolicy(table)).to.deep.include({ keeps, reset });
      expect(policyOf(table, 4).name).to.equal(name);
    }
  });

  it("has a witness for just the hits and misses that some set gives", () => {
    const lines = [0, 1, 2, 0, 1];
    for (const table of tables(3, 6)) {
      const eventsFrom = (set) =>
        lines.map((line) => [set.includes(line), (set = use(table, set, line))][0]).join();
      const full = everySet(3, 3).filter((set) => !set.includes(null));
      const [sure, possible] = [full, everySet(3, 3)].map((sets) => new Set(sets.map(eventsFrom)));
      for (const bits of range(2 ** lines.length)) {
        const found = lines.map((_, i) => Boolean((bits >> i) & 1));
        const demands = lines.map((line, i) => ({
          line,
          found: found[i],
          effect: "fill",
          evicts: [],
          spares: [],
        }));
        const { verdict } = witnessOf(tablePolicy(table), demands);
        if (sure.has(found.join())) expect(verdict).to.equal("sat");
        if (!possible.has(found.join())) expect(verdict).to.equal("unsat");
      }
    }
  });

  const templatesOf = (suite) =>
    suite.cases
      .map((c) => JSON.stringify([c.accesses.map((a) => a.situation), c.dependencies]))
      .sort();

  it("that spells out LRU has LRU's feasible templates", () => {
    const [own, predefined] = ["T", "LRU"].map((L1_POLICY) =>
      templatesOf(suiteOf(tinyWith(lru(2), { L1_POLICY }), { length: 2, exhaustive: true })),
    );
    expect(own).to.deep.equal(predefined).and.not.be.empty;
  });

  it("gives programs whose claims hold from every start", () => {
    const table = lip(2);
    const target = tinyWith(table, {});
    const suite = suiteOf(target, { length: 2, exhaustive: true });
    expect(suite.undecided).to.deep.equal([]);
    expect(suite.cases.flatMap((c) => c.dependencies.map((d) => d.conflict))).to.include(
      "TagReplaced",
    );
    const model = compileModel(target.isa, target.mmu);
    for (const program of suite.programs) {
      const symbols = new Map(
        program.items.flatMap((i) => (i.symbol ? [[i.name, i.address]] : [])),
      );
      const image = { ...program, bigEndian: target.code.elf.bigEndian };
      const accesses = program.cases.flatMap((c) => c.accesses);
      const claims = new Map(accesses.map((a) => [symbols.get(a.label), a.events.L1]));
      const machine = model.create();
      const trace = [];
      for (machine.pc = symbols.get("_start"); machine.pc !== symbols.get("wayset_pass");) {
        const claim = claims.get(machine.pc);
        machine.observer = {
          access: (a) => trace.push({ line: Number(a.address % 32n) >> 1, claim }),
        };
        machine.step(image);
      }
      expect(trace.filter(({ claim }) => claim)).to.have.length(accesses.length);
      for (const index of [0, 1]) {
        for (let set of everySet(2, 8)) {
          for (const { line, claim } of trace.filter(({ line }) => line % 2 === index)) {
            if (claim && set.includes(line >> 1) !== (claim === "hit"))
              expect.fail(`not a ${claim}`);
            set = use(table, set, line >> 1);
          }
        }
      }
    }
  });

  it("without a reset needs a cold start", () => {
    const target = tinyWith({ ...lru(3), miss: [1, INCOMING, 2] }, { L1_WAYS: 3 });
    const [any, cold] = [{}, { start: "cold" }].map((o) =>
      suiteOf(target, { length: 1, exhaustive: true, ...o }),
    );
    expect(JSON.stringify(any.undecided)).to.include("--start cold");
    expect(cold.templates).to.deep.equal({ generated: 4, infeasible: 0, undecided: 0 });
  });

  it("that never evicts the first line does not make a cold miss infeasible", () => {
    const stuck = { name: "T", hits: [range(3), range(3), range(3)], miss: [INCOMING, 0, 2] };
    const suite = suiteOf(tinyWith(stuck, { L1_WAYS: 3 }), {
      length: 1,
      exhaustive: true,
      start: "cold",
    });
    expect(suite.templates.infeasible).to.equal(0);
  });
});
