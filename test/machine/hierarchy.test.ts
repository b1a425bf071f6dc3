import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { machineOf } from "./support.js";

const NML = `
  mem M[256, card(8)]
  reg R[card(8)]
  mode RESULT() = R
  op get(a: card(8)) action = { R = M[a]; }
  op put(a: card(8), v: card(8)) action = { M[a] = v; }
  op peek(a: card(8)) action = { R = M[a]; }
  op poke(a: card(8), v: card(8)) action = { M[a] = v; }
  op flush1() action = {}
  op flush2() action = {}`;

const cache = (name: string, ways: number, bytes: number, policy: string, next: string) => `
  buffer ${name}(a: A) ways = ${ways} sets = 2 entry = (line: 8, d: ${8 * bytes})
    index = a.v / ${bytes} % 2 match = line == a.v / ${bytes} policy = ${policy} next = ${next}`;

const hierarchy = (first: string, second: string, [b1, b2, b3] = [2, 2, 2]) => `
  address A(v: 8, quiet: 1)
  buffer M(a: A) ways = 1 sets = 256 / ${b3} entry = (d: ${8 * b3}) index = 0 match = 0
  ${cache("L2", 3, b2, second, "M")}
  ${cache("L1", 2, b1, first, "L2")}
  op peek(a: A) init = { a.quiet = 1; }
  op poke(a: A) init = { a.quiet = 1; }
  op flush1 action = { invalidate(L1); }
  op flush2 action = { invalidate(L2); }
  function merged(line: ${8 * b1}, a: A, byte: 8): ${8 * b1} var wide: 64; var ones: 64; {
    wide = byte;
    ones = 255;
    return line & ~(ones << a.v % ${b1} * 8) | wide << a.v % ${b1} * 8;
  }
  mmu U(a: A) = (d: 8) var e: L1.entry;
    read = {
      if a.quiet == 1 then e.d = L1(a).peek; else e = L1(a); endif;
      d = (e.d >> a.v % ${b1} * 8)<7..0>;
    }
    write = {
      if a.quiet == 1 then
        L1(a).peek = merged(L1(a).peek, a, d);
      else
        e.d = merged(L1(a).peek, a, d);
        L1(a) = e;
      endif;
    }`;

function agreesWithFlatMemory(mmu: string, key: string, invariant = (_held: number[][]) => true) {
  const { run, read, machine, mmu: checked } = machineOf(NML, mmu);
  const held = () =>
    ["L1", "L2"].map((name) => {
      const bits = checked!.buffers.get(name)!.payload[0].width;
      const lines = [0, 1].flatMap((set) => machine.lines(name, set).slots);
      return lines.flatMap((e) => (e === undefined ? [] : (Number(e >> BigInt(bits)) * bits) / 8));
    });
  const random = new Random(key);
  const flat = new Uint8Array(64);
  for (let step = 0; step < 1200; step++) {
    const [address, value] = [random.below(flat.length), random.below(256)];
    const op = random.below(50)
      ? random.pick(["get", "get", "put", "put", "peek", "poke"])
      : "flush";
    const before = String(held());
    if (op === "flush") run(random.pick(["flush1", "flush2"]));
    else if (op === "put" || op === "poke") run(op, address, (flat[address] = value));
    else {
      run(op, address);
      if (Number(read("RESULT")) !== flat[address])
        expect.fail(`${key}: wrong data at step ${step}`);
    }
    if (/peek|poke/.test(op) && String(held()) !== before)
      expect.fail(`${key}: ${op} moved a line`);
    if (!invariant(held())) expect.fail(`${key}: ${JSON.stringify(held())} at step ${step}`);
  }
  run("flush1");
  run("flush2");
  expect(
    [...flat].map((_, a) => (run("peek", a), Number(read("RESULT")))),
    key,
  ).to.deep.equal([...flat]);
}

describe("two levels of cache behave as a flat memory", () => {
  for (const first of ["WB", "WT", "WTA"]) {
    it(`with a ${first} first level`, () => {
      for (const second of ["WB", "WT", "WTA"]) {
        for (const sizes of [
          [2, 2, 2],
          [2, 4, 8],
          [1, 4, 4],
          [4, 2, 1],
          [8, 2, 4],
        ]) {
          const mmu = hierarchy(`LRU | ${first}`, `FIFO | ${second}`, sizes);
          agreesWithFlatMemory(mmu, `${first} over ${second}, lines of ${sizes.join()}`);
        }
      }
    });
  }

  it("when inclusive, the second holding all that the first does", () => {
    for (const bytes of [2, 4]) {
      // A write that allocates without reading would break inclusion by itself.
      const mmu = hierarchy("LRU | WB | INCLUSIVE", "FIFO | WB", [2, bytes, 4]).replace(
        "e.d = merged(L1(a).peek, a, d);",
        "e = L1(a); e.d = merged(e.d, a, d);",
      );
      agreesWithFlatMemory(mmu, `inclusive ${bytes}`, ([l1, l2]) =>
        l1.every((a) => l2.includes(a - (a % bytes))),
      );
    }
  });

  it("when exclusive, no line being in both", () => {
    const mmu = hierarchy("LRU | WB | EXCLUSIVE", "LRU | WB");
    agreesWithFlatMemory(mmu, "exclusive", ([l1, l2]) => !l1.some((a) => l2.includes(a)));
  });

  it("an exclusive cache's victim goes to the next level", () => {
    const { run, records } = machineOf(NML, hierarchy("LRU | WB | EXCLUSIVE", "LRU | WB"));
    for (const address of [0, 4, 8, 0]) run("get", address);
    const lookups = records.at(-1)!.events.filter(({ kind }) => kind === "hit" || kind === "miss");
    expect(lookups.map((e) => `${e.buffer} ${e.kind}`)).to.deep.equal(["L1 miss", "L2 hit"]);
  });
});
