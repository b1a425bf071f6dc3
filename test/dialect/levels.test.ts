import { expect } from "chai";
import { describe as described, situationsOf } from "../../src/coverage/situations.js";
import { Random } from "../../src/ir/random.js";
import { machineOf } from "../machine/support.js";

const NML = `
  mem M[256, card(8)]
  reg R[card(8)]
  mode RESULT() = R
  op get(a: card(8)) action = { R = M[a]; }
  op put(a: card(8), v: card(8)) action = { M[a] = v; }`;

/** Fully associative levels of two one-byte lines, the first named first. */
function chain(levels: Record<string, string>) {
  const names = Object.keys(levels);
  const buffers = names.map(
    (name, i) => `buffer ${name}(a: A) ways = 2 sets = 1 entry = (line: 8, d: 8) index = 0
      match = line == a policy = LRU | ${levels[name]} next = ${names[i + 1] ?? "M"}`,
  );
  const made = machineOf(
    NML,
    `address A(8)
     buffer M(a: A) ways = 1 sets = 256 entry = (d: 8) index = 0 match = 0
     ${buffers.reverse().join("\n")}
     mmu U(a: A) = (d: 8) read = { d = L1(a).d; } write = { L1(a).d = d; }`,
  );
  const events = (...args: Parameters<typeof made.run>) => {
    made.run(...args);
    const { events } = made.records.at(-1)!;
    return events
      .filter((e) => e.kind !== "touch")
      .map((e) => `${e.buffer} ${e.kind} ${e.address}`);
  };
  const held = () =>
    names.map((name) =>
      made.machine
        .lines(name, 0)
        .slots.flatMap((entry) => (entry === undefined ? [] : Number(entry >> 8n)))
        .sort(),
    );
  return { ...made, events, held };
}

describe("writing through", () => {
  for (const below of ["WB", "WT", "WTA", "WN"]) {
    it(`is a hit or a miss in a ${below} level below`, () => {
      const { events, mmu } = chain({ L1: "WTA", L2: below });
      events("get", 5);
      expect(events("put", 5, 1)).to.deep.equal(["L1 hit 5", "L2 hit 5"]);
      const writes = situationsOf(mmu!).filter(({ op }) => op === "write");
      expect(writes.map((s) => Object.values(described(s).events).join())).to.have.members([
        "hit,hit",
        "hit,miss",
        "miss,hit",
        "miss,miss",
      ]);
      expect(new Set(writes.map((s) => s.decisions.join())).size).to.equal(4);
    });
  }
});

describe("exclusive levels", () => {
  it("fill only the first on a full miss, and pass victims down", () => {
    const { events, held } = chain({ L1: "WB | EXCLUSIVE", VB: "WB | EXCLUSIVE", L2: "WB" });
    expect(events("get", 1)).to.deep.equal(["L1 miss 1", "VB miss 1", "L2 miss 1", "L1 fill 1"]);
    for (const address of [2, 3, 4, 5, 6]) events("get", address);
    expect(held().join(" ")).to.equal("5,6 3,4 1,2");
    expect(events("get", 3)).to.deep.equal(["L1 miss 3", "VB hit 3", "L1 fill 3", "VB fill 5"]);
    expect(held().join(" ")).to.equal("3,6 4,5 1,2");
    expect(events("get", 2).join()).to.equal(
      "L1 miss 2,VB miss 2,L2 hit 2,L1 fill 2,VB fill 6,L2 fill 4",
    );
    expect(held().join(" ")).to.equal("2,3 5,6 1,4");
  });

  it("fill a level behind the victim buffer that is not exclusive", () => {
    const { events, held } = chain({ L1: "WB | EXCLUSIVE", VB: "WB", L2: "WB" });
    for (const address of [1, 2, 3]) events("get", address);
    expect(held().join(" ")).to.equal("2,3 1 2,3");
  });

  for (const first of ["WB", "WT", "WTA"]) {
    it(`keep each line once and lose no data under a ${first} first level`, () => {
      for (const second of ["WB | EXCLUSIVE", "WT | EXCLUSIVE", "WB", "WTA"]) {
        const { run, read, held } = chain({ L1: `${first} | EXCLUSIVE`, VB: second, L2: "WB" });
        const random = new Random(first + second);
        const flat = new Uint8Array(9);
        for (let step = 0; step < 300; step++) {
          const address = random.below(flat.length);
          if (random.below(2)) run("put", address, (flat[address] = random.below(256)));
          else {
            run("get", address);
            expect(Number(read("RESULT")), second).to.equal(flat[address]);
          }
          const lines = held()
            .slice(0, second.includes("EXCLUSIVE") ? 3 : 2)
            .flat();
          expect(new Set(lines).size, second).to.equal(lines.length);
        }
      }
    });
  }
});
