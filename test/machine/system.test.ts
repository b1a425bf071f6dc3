import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { SpecificationError } from "../../src/ir/span.js";
import { interleave } from "../../src/machine/system/interleave.js";
import { turns } from "../../src/machine/system/scheduler.js";
import { imageOf, machineOf } from "./support.js";

const PROTOCOLS = ["MSI", "MOSI", "MESI", "MOESI"];

const NML = `
  mem M[256, card(8)]
  reg R[card(8)] reg ID[card(8)] reg LINKED[card(1)] reg PC[card(8)]
  let RESERVATION = "LINKED"
  mode RESULT() = R
  mode NUMBER() = ID
  op instantiate(core: card(8)) action = { ID = core; }
  op load(a: card(8)) action = { R = M[a]; }
  op store(a: card(8), v: card(8)) action = { M[a] = v; }
  op peek(a: card(8)) action = { R = M[a]; }
  op poke(a: card(8), v: card(8)) action = { M[a] = v; }
  op uncached(a: card(8)) action = { R = M[a]; }
  op evict() action = {}
  op reserve(a: card(8)) action = { R = M[a]; LINKED = 1; }
  op outcome() action = { R = zero_extend(card(8), LINKED); LINKED = 0; }
  op instruction(code: card(8)) image = format("%8s", code) action = {
    if code == 0 then R = M[0]; LINKED = 1; PC = 1;
    elif code == 1 && LINKED == 0 then PC = 0;
    elif code == 1 then M[0] = R + 1; LINKED = 0; ID = ID + 16; PC = 2;
    elif code == 2 then PC = if ID < 160 then 0 else 3 endif;
    elif M[0] == 30 then PC = 4;
    endif;
  }`;

const cache = (name: string, ways: number, bytes: number, policy: string, next: string) => `
  buffer ${name}(a: A) ways = ${ways} sets = 2 entry = (line: 8, d: ${8 * bytes})
    index = a.v / ${bytes} % 2 match = line == a.v / ${bytes} policy = LRU | ${policy} next = ${next}`;

const hierarchy = (first: string, second = "WB", bytes = 2) => `
  address A(v: 8, quiet: 1, direct: 1)
  buffer M(a: A) ways = 1 sets = 128 entry = (d: 16) index = 0 match = 0
  ${cache("L2", 3, bytes, second, "M")}
  ${cache("L1", 2, 2, first, "L2")}
  op peek(a: A) init = { a.quiet = 1; }
  op poke(a: A) init = { a.quiet = 1; }
  op uncached(a: A) init = { a.direct = 1; }
  op evict action = { invalidate(L1); }
  function merged(line: 16, a: A, byte: 8): 16 {
    if a.v<0> == 1 then return byte::line<7..0>; endif;
    return line<15..8>::byte;
  }
  mmu U(a: A) = (d: 8) var e: L1.entry;
    read = {
      if a.direct == 1 then e.d = M(a); elif a.quiet == 1 then e.d = L1(a).peek; else e = L1(a); endif;
      d = (e.d >> a.v % 2 * 8)<7..0>;
    }
    write = {
      if a.quiet == 1 then L1(a).peek = merged(L1(a).peek, a, d);
      elif d<0> == 1 then L1(a).d = merged(L1(a).d, a, d);
      else e.d = merged(L1(a).peek, a, d); L1(a) = e;
      endif;
    }`;

const compiled = new Map();

function systemOf(mmu, cores = 3, options = {}) {
  if (!compiled.has(mmu)) compiled.set(mmu, machineOf(NML, mmu));
  const { model, make } = compiled.get(mmu);
  const system = model.createSystem(cores, options);
  function run(core, op, ...args) {
    system.cores[core].execute(make(op, ...args));
    return Number(system.cores[core].valueOf(make("RESULT")));
  }
  return { system, run, make };
}

/** How many loads of a seeded random sequence differ from those of a flat memory. */
function wrongLoads({ run }, steps = 800) {
  const random = new Random("accesses");
  const flat = new Uint8Array(32);
  let wrong = 0;
  for (let step = 0; step < steps; step++) {
    const [core, address, value] = [3, flat.length, 256].map((bound) => random.below(bound));
    const op = random.pick(["load", "load", "load", "store", "store", "peek", "poke"]);
    if (op === "store" || op === "poke") run(core, op, address, (flat[address] = value));
    else if (run(core, op, address) !== flat[address]) wrong++;
  }
  return wrong;
}

/** The global automaton, as the tours define it. */
function after(protocol, states, op, core) {
  if (op === "store") return states.map((_, i) => (i === core ? "M" : "I"));
  if (op === "evict") return states.with(core, "I");
  if (states[core] !== "I") return states;
  const alone = protocol.includes("E") && states.every((state) => state === "I");
  const snooped = { E: "S", M: protocol.includes("O") ? "O" : "S" };
  return states.map((state) => snooped[state] ?? state).with(core, alone ? "E" : "S");
}

describe("a system of cores", () => {
  for (const protocol of [...PROTOCOLS, "NONE"]) {
    it(`agrees with a flat memory under ${protocol}`, () => {
      const variants = [["WB"], ["WB | INCLUSIVE", "WB", 4], ["WT", "WB", 1], ["WTA", "WT", 4]];
      for (const [first, second, bytes] of variants) {
        const made = systemOf(hierarchy(`${first} | ${protocol}`, second, bytes));
        expect(wrongLoads(made), first).to.equal(0);
      }
    });
  }

  for (const [protocol, reachable] of Object.entries({ MSI: 11, MOSI: 23, MESI: 14, MOESI: 26 })) {
    const mmu = hierarchy(`WB | ${protocol}`);

    it(`takes and reports the states of ${protocol}`, () => {
      const { system, run } = systemOf(mmu);
      const random = new Random(protocol);
      let expected = ["I", "I", "I"];
      const observed = [...expected];
      system.observer.changed = ({ core, buffer, address, from, to }) => {
        expect([buffer, address, from]).to.deep.equal(["L1", 6n, observed[core]]);
        observed[core] = to;
      };
      const seen = new Set();
      for (let step = 0; step < 1000; step++) {
        const [core, op] = [random.below(3), random.pick(["load", "load", "store", "evict"])];
        run(core, op, 7, step & 255);
        run(random.below(3), random.pick(["peek", "poke"]), 6, 1);
        expected = after(protocol, expected, op, core);
        expect(`${system.states("L1", 7n)} ${observed}`).to.equal(`${expected} ${expected}`);
        seen.add(String(expected));
      }
      expect(seen.size).to.equal(reachable);
    });

    it(`loads stale data when ${protocol} is broken`, () => {
      for (const kind of ["dropped-invalidation", "lost-write-back"]) {
        expect(wrongLoads(systemOf(mmu, 3, { fault: { kind } }), 300), kind).to.be.above(0);
      }
    });
  }

  const MESI = hierarchy("WB | MESI");

  it("strikes the nth time only, or at random by the seed", () => {
    const kind = "lost-write-back";
    const { run } = systemOf(MESI, 2, { fault: { kind, nth: 2 } });
    const seen = [1, 2, 3].map((v) => (run(0, "store", 0, v), run(0, "evict"), run(1, "peek", 0)));
    expect(seen).to.deep.equal([1, 1, 3]);
    const [all, some, same, other] = [
      [1, 1],
      [0.3, 1],
      [0.3, 1],
      [0.3, 2],
    ].map(([probability, seed]) => {
      const made = systemOf(MESI, 3, { fault: { kind, probability }, seed });
      return [wrongLoads(made, 600), made.system.faults];
    });
    expect(some[1] / all[1]).to.be.within(0.2, 0.4);
    expect(some).to.deep.equal(same).and.not.deep.equal(other);
  });

  it("numbers its cores, and shares the levels after the coherent one", () => {
    const { system, run, make } = systemOf(MESI);
    expect(system.cores.map((core) => core.valueOf(make("NUMBER")))).to.deep.equal([0n, 1n, 2n]);
    run(0, "load", 4);
    const records = [];
    system.cores[1].observer = { access: (record) => records.push(record) };
    run(1, "load", 4);
    const lookups = records[0].events.filter(({ kind }) => kind === "hit" || kind === "miss");
    expect(lookups.map((e) => `${e.buffer} ${e.kind}`)).to.deep.equal(["L1 miss", "L2 hit"]);
  });

  it("lets an uncached load pass a dirty line by", () => {
    const { run } = systemOf(MESI);
    run(0, "store", 4, 9);
    expect(
      ["uncached", "peek", "uncached", "load", "uncached"].map((op) => run(1, op, 4)),
    ).to.deep.equal([0, 9, 0, 9, 9]);
  });

  it("breaks a reservation only by another core's store to its line", () => {
    for (const mmu of [MESI, hierarchy("WB | NONE"), hierarchy("WT | MSI", "WB", 1)]) {
      const { run } = systemOf(mmu);
      const survives = (...step) => (run(0, "reserve", 4), run(...step), run(0, "outcome"));
      expect([
        survives(1, "load", 4),
        survives(1, "store", 6, 1),
        survives(0, "store", 4, 1),
      ]).to.deep.equal([1, 1, 1]);
      expect([survives(1, "store", 5, 2), survives(2, "poke", 4, 1)]).to.deep.equal([0, 0]);
    }
  });

  it("refuses what it cannot keep coherent, or cannot break", () => {
    const refuses = (text, ...args) =>
      expect(() => systemOf(...args)).to.throw(SpecificationError, text);
    refuses("L2 must be the first level, but L1 is before it", hierarchy("WB", "WB | MSI"));
    refuses("L1 must not be EXCLUSIVE", hierarchy("WB | EXCLUSIVE | MSI"));
    refuses("none to break", hierarchy("WB | NONE"), 2, { fault: { kind: "lost-write-back" } });
  });

  describe("under the scheduler", () => {
    const image = imageOf(
      [0n, 1n, 2n, 3n].map((value) => ({ value, size: 1 })),
      false,
    );
    const count = (seed, cores = 3) =>
      interleave(systemOf(MESI, cores).system, image, {
        entry: 0n,
        stops: [4n],
        seed,
        mostSteps: 20_000,
      });

    it("loses no atomic increment, in interleavings that the seed fixes", () => {
      const outcomes = Array.from({ length: 20 }, (_, seed) => count(seed));
      expect(outcomes.filter(({ stopped }) => !stopped)).to.deep.equal([]);
      expect(new Set(outcomes.map(({ steps }) => steps)).size).to.be.above(10);
      expect(count(3)).to.deep.equal(outcomes[3]);
    });

    it("gives up on cores that wait for ever", () => {
      expect(count(1, 2)).to.include({ stopped: false, steps: 20_000, pc: 3n });
    });

    it("mixes single steps, bursts and stalls of bounded length", () => {
      const [order, ranAt, lengths] = [turns(2, 1), [0, 0], new Set()];
      let longestWait = 0;
      for (let now = 0; now < 200_000;) {
        const { core, steps } = order.next().value;
        longestWait = Math.max(longestWait, now - ranAt[core]);
        ranAt[core] = now += steps;
        lengths.add(steps);
      }
      expect(lengths.size).to.equal(64);
      expect(longestWait).to.be.within(500, 1300);
    });
  });
});
