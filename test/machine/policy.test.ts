import { expect } from "chai";
import type { EvictionPolicy } from "../../src/ir/mmu.js";
import { Random } from "../../src/ir/random.js";
import { placeFor, policyOf } from "../../src/machine/policy.js";
import type { OrderedSet, Policy } from "../../src/machine/policy.js";
import { machineOf } from "./support.js";

const POLICIES = ["LRU", "FIFO", "PLRU", "TREE_PLRU", "MRU", "NONE"] as const;
const range = (length: number) => Array.from({ length }, (_, i) => i);
const waysFor = (name: string, all: number[]) =>
  all.filter((ways) => name !== "TREE_PLRU" || (ways & (ways - 1)) === 0);

/** A set as hardware has it: numbered ways, with the policy's state beside them. */
class Ways {
  lines: (number | undefined)[];
  stamps: number[];
  bits: boolean[];
  last: number;
  time = 0;

  constructor(
    readonly policy: string,
    readonly ways: number,
    readonly fillsFreeFirst = ["LRU", "FIFO", "MRU"].includes(policy),
  ) {
    this.lines = range(ways).map(() => undefined);
    this.stamps = range(ways).map(() => 0);
    this.bits = range(ways).map(() => false);
    this.last = ways - 1;
  }

  victim() {
    const { policy, ways, stamps, bits } = this;
    if (this.fillsFreeFirst && this.lines.includes(undefined)) return this.lines.indexOf(undefined);
    if (policy === "LRU" || policy === "FIFO") return stamps.indexOf(Math.min(...stamps));
    if (policy === "MRU") return stamps.indexOf(Math.max(...stamps));
    if (policy === "PLRU")
      return (
        range(ways)
          .map((i) => (this.last + i) % ways)
          .find((w) => !bits[w] && w !== this.last) ?? 0
      );
    if (policy === "NONE") return 0;
    let node = 1;
    while (node < ways) node = 2 * node + Number(bits[node]);
    return node - ways;
  }

  use(line: number) {
    const hit = this.lines.includes(line);
    const way = hit ? this.lines.indexOf(line) : this.victim();
    const evicted = hit ? undefined : this.lines[way];
    this.lines[way] = line;
    if (!hit || this.policy !== "FIFO") this.stamps[way] = ++this.time;
    if (this.policy === "PLRU") {
      this.bits[(this.last = way)] = true;
      if (this.bits.every(Boolean)) this.bits = this.bits.map((_, w) => w === way);
    } else if (this.policy === "TREE_PLRU") {
      for (let node = this.ways + way; node > 1; node >>= 1) this.bits[node >> 1] = node % 2 === 0;
    }
    return { hit, evicted };
  }
}

const NML = `
  mem M[256, card(8)]
  reg R[card(8)]
  op use(a: card(8)) action = { R = M[a]; }
  op drop(a: card(8)) action = { M[a] = 0; }`;

const mmuWith = (policy: string, ways: number, kind = "") => `
  address A(v: 8)
  buffer M(a: A) ways = 1 sets = 256 entry = (d: 8) index = a.v match = 0
  ${kind} buffer C(a: A) ways = ${ways} sets = 1 entry = (t: 8) index = 0 match = t == a.v policy = ${policy}
  mmu U(a: A) = (d: 8)
    read = { if C(a).hit then d = C(a); else C(a) = 0; d = M(a); endif; }
    write = { invalidate(C, t == a.v); M(a) = d; }`;

describe("buffers replace lines as numbered ways would", () => {
  for (const name of POLICIES) {
    it(name, () => {
      const random = new Random(name);
      for (const ways of waysFor(name, [1, 2, 3, 4, 5, 8, 16])) {
        const { run, records } = machineOf(NML, mmuWith(name, ways));
        const reference = new Ways(name, ways);
        for (let step = 0; step < 500; step++) {
          const line = random.below(ways + 3);
          if (random.below(12) === 0) {
            run("drop", line);
            reference.lines = reference.lines.map((held) => (held === line ? undefined : held));
            continue;
          }
          run("use", line);
          const [lookup, { evicted }] = records.at(-1)!.events;
          const seen = {
            hit: lookup.kind === "hit",
            evicted: evicted === undefined ? undefined : Number(evicted),
          };
          expect(seen, `${ways} ways, step ${step}`).to.deep.equal(reference.use(line));
        }
      }
    });

    it(`${name}, in the elements of a register`, () => {
      const random = new Random(name);
      const nml = `${NML} reg C[4, card(8)] mode WAY(i: card(2)) = C[i]`;
      const { run, read } = machineOf(nml, mmuWith(name, 4, "register"));
      const reference = new Ways(name, 4);
      for (let step = 0; step < 200; step++) {
        const line = 1 + random.below(7);
        run("use", line);
        reference.use(line);
        expect(range(4).map((way) => Number(read("WAY", way)))).to.deep.equal(
          reference.lines.map((held) => held ?? 0),
        );
      }
    });
  }

  it("RANDOM takes every way, and the same ones on each machine", () => {
    const victims = range(2).map(() => {
      const { run, machine } = machineOf(NML, mmuWith("RANDOM", 4));
      return range(60).map(
        (line) => (run("use", line), machine.lines("C", 0).slots.indexOf(BigInt(line))),
      );
    });
    expect(victims[0]).to.deep.equal(victims[1]);
    expect([...new Set(victims[0])]).to.have.members(range(4));
  });
});

type State = OrderedSet<number | undefined>;

function use(policy: Policy, set: State, line: number) {
  const found = set.slots.indexOf(line);
  if (found >= 0) return policy.touch(set, found);
  const position = placeFor(policy, set, undefined);
  set.slots[position] = line;
  policy.filled(set, position);
}

/** Each place is free, holds a stranger (below 0), or holds one of `lines` that no other does. */
function* contents(ways: number, lines: number[]): Generator<State["slots"]> {
  if (ways === 0) return yield [];
  for (const line of [undefined, -ways, ...lines]) {
    for (const rest of contents(
      ways - 1,
      lines.filter((other) => other !== line),
    ))
      yield [line, ...rest];
  }
}

/** Every state of a small set, or a sample of a large one's. */
function* states({ name, ways }: Policy, lineCount: number, random: Random): Generator<State> {
  // Under PLRU the last place is marked unless none is, and not all are.
  const top = 2 ** (ways - 1);
  const marks = name === "PLRU" && ways > 1 ? [0, ...range(top - 1).map((low) => top + low)] : [0];
  if (ways <= 4) {
    for (const slots of contents(ways, range(lineCount))) {
      for (const mark of marks) yield { slots: [...slots], marks: BigInt(mark) };
    }
    return;
  }
  for (let i = 0; i < 4000; i++) {
    const [free, strangers] = [random.below(ways), random.below(ways)];
    const pool = [
      ...range(ways + random.below(lineCount)),
      ...range(strangers).map((n) => -1 - n),
      ...range(free).map(() => undefined),
    ];
    yield { slots: random.shuffled(pool).slice(0, ways), marks: BigInt(random.pick(marks)) };
  }
}

describe("what policies promise of any starting state", () => {
  const variants: [EvictionPolicy, object?][] = [
    ...POLICIES.map((name): [EvictionPolicy] => [name]),
    ["TREE_PLRU", { freeFirst: true }],
  ];
  for (const [name, change] of variants) {
    const policies = waysFor(name, [1, 2, 3, 4, 8]).map((ways) => ({
      ...policyOf(name, ways),
      ...change,
    }));
    const title = change ? `${name} that fills free ways first` : name;

    it(`${title}: reset leaves one state`, () => {
      const random = new Random(title);
      for (const policy of policies) {
        if (!policy.reset) continue;
        const ends = new Set<string>();
        for (const set of states(policy, new Set(policy.reset).size, random)) {
          for (const line of policy.reset) use(policy, set, line);
          ends.add(`${set.slots.join()} marks ${set.marks}`);
        }
        expect([...ends].slice(0, 4), `${policy.ways} ways`).to.have.length(1);
      }
    });

    it(`${title}: the latest lines that it keeps are present`, () => {
      const random = new Random(title);
      for (const policy of policies) {
        const { keeps, ways } = policy;
        for (const set of states(policy, keeps, random)) {
          // Any line may be used again before the next new one, and at the end.
          const uses = range(keeps).flatMap((line) => [
            line,
            ...range(random.below(3)).map(() => random.below(line + 1)),
          ]);
          const start = set.slots.join();
          for (const line of uses) use(policy, set, line);
          const lost = range(keeps).filter((line) => !set.slots.includes(line));
          if (lost.length > 0)
            expect.fail(`${ways} ways holding ${start} lose ${lost.join()} after ${uses.join()}`);
        }
      }
    });
  }
});
