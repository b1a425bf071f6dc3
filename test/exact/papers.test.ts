// The worked examples of the papers, in samples/papers. Each solution is run on the simulator and
// replayed on the small models here, which share no code with the solver.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readState, stateText } from "../../src/cli/state-file.js";
import { ROOT } from "../support/tools.js";
import { Bench } from "./solve-support.js";

const SAMPLES = join(ROOT, "samples/papers");
const sample = (name: string) => readFileSync(join(SAMPLES, `${name}.tpl`), "utf8");
const known = (bench: Bench, name: string) => ({
  form: "known",
  state: readState(join(SAMPLES, `${name}.json`), bench.target),
});

/** The solution's registers at the start and at the end, and its state's buffers. */
function solved(bench: Bench, text: string, options) {
  const answer = bench.solve(text, options);
  expect(answer.verdict).to.equal("solved");
  bench.run(answer);
  const [{ checks }] = answer.program.cases;
  const registers = checks.filter(({ what }) => what.startsWith("register "));
  return {
    start: Object.fromEntries<bigint>(answer.values),
    end: Object.fromEntries(registers.map((c) => [c.what.split(" ")[1], BigInt(c.expected)])),
    buffers: answer.state && JSON.parse(stateText(answer.state, bench.target)).buffers,
  };
}

/** An LRU cache with these contents, as a function that looks an address up. */
function cacheOf(contents = {}, { sets, ways, lineBytes }) {
  const lineOf = (address) => Math.floor(Number(address) / lineBytes);
  const held = {};
  return (address) => {
    const line = lineOf(address);
    const set = line % sets;
    const lines = held[set] ?? (contents[set] ?? []).filter((a) => a !== null).map(lineOf);
    held[set] = [line, ...lines.filter((other) => other !== line)].slice(0, ways);
    return lines.includes(line) ? "hit" : "miss";
  };
}

describe("the LRU paper's three caches", () => {
  const TEMPLATE = sample("hit-miss-hit");
  /** The paper addresses whole lines. Here a line has two bytes, and is reached at 32 and up. */
  const address = (line: number) => 32 + 2 * line;
  const pinned = (y: number, z: number, text = TEMPLATE) => `${text}
    ASSERT first.x == 0 && first.u == 0 && first.y == ${address(y)} && first.z == ${address(z)};`;

  const CACHES = {
    "fully-associative": { sets: 1, ways: 3, y: 0, z: 3, evicted: 1 },
    "direct-mapped": { sets: 3, ways: 1, y: 1, z: 3, evicted: 0 },
    "set-associative": { sets: 3, ways: 2, y: 2, z: 7, evicted: 4 },
  };
  const benches: Record<string, Bench> = {};

  before(() => {
    for (const [name, { sets, ways }] of Object.entries(CACHES))
      benches[name] = new Bench("samples/tiny", { MAPPED: 0, L1_SETS: sets, L1_WAYS: ways });
  });

  for (const [name, { sets, ways, y, z, evicted }] of Object.entries(CACHES)) {
    describe(name, () => {
      let bench: Bench;

      before(() => (bench = benches[name]));

      function expectHitMissHit({ start, buffers }) {
        const addresses = [start.y, start.z, start.y].map((value) => value % 32n);
        const l1 = cacheOf(buffers.L1, { sets, ways, lineBytes: 2 });
        expect(addresses.map(l1)).to.deep.equal(["hit", "miss", "hit"]);
      }

      it("gets starting contents that give a hit, a miss and a hit", () => {
        expectHitMissHit(solved(bench, TEMPLATE, { form: "initial" }));
      });

      it("accepts the paper's registers and contents", () => {
        const solution = solved(bench, pinned(y, z), known(bench, name));
        const [first, second] = [y, z].map((line) => BigInt(address(line)));
        expect(solution.start).to.deep.equal({ x: 0n, y: first, z: second, u: 0n });
        expectHitMissHit(solution);
      });

      it(`then lacks line ${evicted}, and no other of the paper's`, () => {
        const lost = Array.from({ length: sets * ways }, (_, line) => line).filter((line) => {
          const probe = `REGISTER w = ${address(line)}; LD x, w @ l1Miss`;
          const { verdict } = bench.solve(`${pinned(y, z)}\n${probe}`, known(bench, name));
          expect(verdict).to.be.oneOf(["solved", "infeasible"]);
          return verdict === "solved";
        });
        expect(lost).to.deep.equal([evicted]);
      });
    });
  }

  it("rejects the direct-mapped trace as printed, whose last load reads line 0", () => {
    const bench = benches["direct-mapped"];
    const lastAt = (line: number) => {
      const text = `${TEMPLATE.replace("LD z, y", "LD z, w")}REGISTER w = ${address(line)};`;
      return bench.solve(pinned(1, 3, text), known(bench, "direct-mapped"));
    };
    expect(lastAt(0)).to.include({ verdict: "infeasible", onlyInThisForm: false });
    expect(lastAt(1)).to.include({ verdict: "solved" });
  });

  it("rejects the set-associative z = 7 under the paper's own demand that z is in y's set", () => {
    const bench = benches["set-associative"];
    const text = `${TEMPLATE}ASSERT first.pa<4..1> % 3 == second.pa<4..1> % 3;`;
    const verdictAt = (z: number) =>
      bench.solve(pinned(2, z, text), known(bench, "set-associative")).verdict;
    expect([7, 8].map(verdictAt)).to.deep.equal(["infeasible", "solved"]);
  });
});

describe("the SMT paper's load and store from a known state", () => {
  const TEMPLATE = sample("loaded-address");
  let bench: Bench;

  before(() => (bench = new Bench("samples/tiny")));

  function eventsOf(text: string) {
    const { start, end } = solved(bench, text, known(bench, "loaded-address"));
    const { buffers } = JSON.parse(readFileSync(join(SAMPLES, "loaded-address.json"), "utf8"));
    const l1 = cacheOf(buffers.L1, { sets: 2, ways: 2, lineBytes: 2 });
    return [start.b, end.a].map((register) => {
      const va = Number(register % 64n);
      const { FRAME } = buffers.TLB[0].find(({ PAGE }) => PAGE === va >> 3);
      return l1(8 * FRAME + (va % 8));
    });
  }

  it("misses, and then hits at the address that it loaded", () => {
    expect(eventsOf(TEMPLATE)).to.deep.equal(["miss", "hit"]);
  });

  it("also goes the other way round, as the paper's prose has it", () => {
    const swapped = TEMPLATE.replace(/l1(Hit|Miss)/g, (s) => (s === "l1Hit" ? "l1Miss" : "l1Hit"));
    expect(eventsOf(swapped)).to.deep.equal(["hit", "miss"]);
  });

  it("cannot hit a cached line whose frame no entry maps", () => {
    const text = `${TEMPLATE}ASSERT store.pa == 0x1e;`;
    const answer = bench.solve(text, known(bench, "loaded-address"));
    expect(answer).to.include({ verdict: "infeasible", onlyInThisForm: true });
  });
});

describe("the papers' templates with arithmetic, on r10000", () => {
  let bench: Bench;

  before(() => (bench = new Bench("r10000")));

  const signed = (value: bigint) => BigInt.asIntN(64, value);
  const isWord = (value: bigint) => value === BigInt.asIntN(32, value);
  const plus = (base: bigint, offset: bigint) =>
    BigInt.asUintN(64, base + BigInt.asIntN(16, offset));

  /** The values as signed numbers. MIPS64 defines word arithmetic only on sign-extended words. */
  function words(...values: bigint[]) {
    for (const value of values) expect(signed(value)).to.satisfy(isWord);
    return values.map(signed);
  }

  /** A function that gives the events of a cached access to a virtual address. */
  function memoryOf({ JTLB, DTLB, L1, L2 }) {
    const l1 = cacheOf(L1, { sets: 512, ways: 2, lineBytes: 32 });
    const l2 = cacheOf(L2, { sets: 8192, ways: 2, lineBytes: 32 });
    const cached = (pa) => (l1(pa) === "hit" ? { L1: "hit" } : { L1: "miss", L2: l2(pa) });
    const pageOf = ({ SCALE = 0 }) => 4096n << BigInt(4 * SCALE);
    const recent = [...(DTLB?.[0] ?? [])];
    return (va: bigint) => {
      if (va >> 63n) return cached(va % (va >> 62n === 3n ? 2n ** 29n : 2n ** 36n));
      const maps = (e) => e && (BigInt(e.VPN2) << 13n) / pageOf(e) / 2n === va / pageOf(e) / 2n;
      const entry = JTLB[0].find(maps);
      const page = pageOf(entry);
      const frame = BigInt(entry[`PFN${(va / page) % 2n}`]) << 12n;
      const event = recent.some(maps) ? "hit" : "miss";
      recent.push(entry);
      return { DTLB: event, ...cached(frame - (frame % page) + (va % page)) };
    };
  }

  /**
   * `addressesOf` checks the arithmetic and works the addresses out. The `initial` form is replayed
   * on the model; the `mirror` form has no state, so the simulator tells its events.
   */
  function expectSolved(text: string, wanted, addressesOf) {
    const initial = solved(bench, text, { form: "initial" });
    const replayed = addressesOf(initial.start, initial.end).map(memoryOf(initial.buffers));
    const mirror = bench.solve(text);
    expect(mirror.verdict).to.equal("solved");
    const records = bench.run(mirror).filter(({ position }) => position >= 0);
    const simulated = records.map(({ events }) => {
      const lookups = events.filter(({ kind }) => kind === "hit" || kind === "miss");
      return Object.fromEntries(lookups.reverse().map(({ buffer, kind }) => [buffer, kind]));
    });
    for (const seen of [replayed, simulated]) {
      expect(seen).to.have.length(wanted.length);
      wanted.forEach((events, i) => expect(seen[i]).to.include(events));
    }
  }

  it("second-level: the doubled register is the address of a word that only L2 holds", () => {
    expectSolved(sample("second-level"), [{ L1: "miss", L2: "hit" }], (start, end) => {
      const [b, loaded, difference] = words(start.b, end.a, end.b);
      expect(b + b).to.satisfy(isWord);
      expect(difference).to.equal(loaded - b);
      return [start.b];
    });
  });

  it("overflow-then-hit: an operand of the overflow is the address of a cached word", () => {
    expectSolved(sample("overflow-then-hit"), [{ L1: "hit" }], (start, end) => {
      const [a, b, loaded, product] = words(start.a, start.b, end.c, end.a);
      expect(a + b).not.to.satisfy(isWord);
      expect(product).to.equal(BigInt.asIntN(32, loaded * b));
      return [start.a];
    });
  });

  it("one-address-twice: no state lets the store miss in L2", () => {
    const text = sample("one-address-twice");
    const { lines, ...answer } = bench.solve(text);
    expect(answer).to.include({ verdict: "infeasible", onlyInThisForm: false });
    expect(lines.map((line) => text.split("\n")[line - 1])).to.deep.equal([
      "SW a, b, c @ l2Miss, dtlbHit",
    ]);
  });

  it("one-address-twice: it is solved once the store has an offset of its own", () => {
    const text = `CONST d : 16;\n${sample("one-address-twice").replace("SW a, b, c", "SW a, b, d")}`;
    const wanted = [
      { DTLB: "miss", L1: "hit" },
      { DTLB: "hit", L2: "miss" },
    ];
    expectSolved(text, wanted, (start, end) => {
      const [loaded, b] = words(end.a, start.b);
      expect(loaded + b).not.to.satisfy(isWord);
      return [plus(start.b, start.c), plus(start.b, start.d)];
    });
  });

  describe("sum-as-address", () => {
    function addressesOf(start) {
      const [r2, r3] = words(start.r2, start.r3);
      expect(r2 > 0n && r2 !== r3 && isWord(r2 + r3)).to.equal(true);
      return [plus(r2 + r3, start.c)];
    }

    it("misses at the sum of two operands that meet the condition", () => {
      expectSolved(sample("sum-as-address"), [{ L1: "miss" }], addressesOf);
    });

    it("accepts the thesis's operands, 1 and 0", () => {
      const text = `${sample("sum-as-address")}ASSERT r2 == 1 && r3 == 0;`;
      expectSolved(text, [{ L1: "miss" }], (start) => {
        expect(start).to.include({ r2: 1n, r3: 0n });
        return addressesOf(start);
      });
    });
  });

  describe("hit-then-overflow", () => {
    function addressesOf(start) {
      const [masked, r5] = words(start.r2 & start.r3, start.r5);
      expect(masked - r5).not.to.satisfy(isWord);
      return [plus(start.r2, start.c)];
    }

    it("hits at a register that, masked, makes the difference overflow", () => {
      expectSolved(sample("hit-then-overflow"), [{ L1: "hit" }], addressesOf);
    });

    it("accepts the thesis's offset, 0x0fa2", () => {
      const text = `${sample("hit-then-overflow")}ASSERT c == 0x0fa2;`;
      expectSolved(text, [{ L1: "hit" }], (start) => {
        expect(start.c).to.equal(0x0fa2n);
        return addressesOf(start);
      });
    });
  });
});
