import { expect } from "chai";
import fc from "fast-check";
import { evaluate } from "../../src/ir/evaluate.js";
import { expectDiagnostics, specificationOf } from "../support/spec.js";
import { flattened, processorOf } from "./support.js";

const NML = `
  type WORD = card(16)
  reg out[WORD] reg level[card(2)] mem MEM[2**15, WORD]
  mode OUT() = out mode LEVEL() = level
  op load(at: WORD) action = { out = MEM[at >> 1]; }
  op store(at: WORD, x: WORD) action = { MEM[at >> 1] = x; }
  op flush()`;

const memory = (bits = 16) => `
  address A(value: 16)
  buffer MEM(a: A) ways = 1 sets = 2**64 entry = (data: ${bits}) index = a.value<63..1> match = 0`;

const unit = (read, write = "MEM(a) = d;", variables = "") =>
  `mmu U(a: A) = (d: 16) ${variables} read = { ${read} } write = { ${write} }`;

const cache = (name, bits, rest) => `
  buffer ${name}(a: A) ways = 2 sets = 1 entry = (valid: 1, line: 16, data: ${bits}) index = 0
    match = valid == 1 && line == a.value / ${bits / 8} ${rest}`;

function systemOf(mmu, settings?) {
  const cpu = processorOf({ nml: NML, mmu }, settings);
  let events = [];
  cpu.machine.observer = {
    access: (record) => (events = record.events.map((e) => `${e.buffer} ${e.kind}`)),
  };
  return {
    ...cpu,
    load: (at) => cpu.run("load", at) ?? cpu.read("OUT"),
    store: (at, x) => cpu.run("store", at, x),
    events: () => events,
  };
}

const computed = (declarations, variables, read, at = 0) =>
  systemOf(`${memory()} ${declarations} ${unit(read, undefined, variables)}`).load(at);

describe("MMU expressions", () => {
  it("zero-extend the narrower operand, and wrap at the wider", () => {
    expect(
      computed(
        "",
        "var x: 4; var y: 8;",
        "x = 15; y = 250; d = 0; d<7..0> = x + y; d<11..8> = x + 1;",
      ),
    ).to.equal(9n);
  });

  it("never truncate a constant", () => {
    const value = (e) => computed("", "var x: 3; var y: 4;", `x = 7; y = 3; d = ${e};`, 0xab00);
    expect(value("x * 8")).to.equal(56n);
    expect(value("x + 250")).to.equal(257n);
    expect(value("(x << 4) + (1 << x)")).to.equal(240n);
    expect(value("if x == 15 then 1 else 2 endif")).to.equal(2n);
    expect(value("a.value % 2**20 / 256")).to.equal(0xabn);
    expect(value("a.value >> y * 4")).to.equal(0xan);
    expect(value("a.value & ~0xfff")).to.equal(0xa000n);
  });

  it("take fields at variable bounds, and at a local just given a constant", () => {
    expect(computed("", "", "d<a.value<2..1> * 4 + 3..a.value<2..1> * 4> = 9;", 6)).to.equal(
      0x9000n,
    );
    expect(
      computed("", "var n: 5;", "n = 12; d<n - 1..0> = a.value<15..16 - n>;", 0x1234),
    ).to.equal(0x123n);
    expectDiagnostics({
      mmu:
        memory() +
        unit(
          "n = 3; if a.value == 0 then n = 4; endif; d<[|field-bounds:n..0|]> = 0;",
          undefined,
          "var n: 5;",
        ),
    });
  });

  it("put a struct's first field highest, at its default", () => {
    const declarations = "struct In(x: 4 = 2, y: 4) struct Out(p: 8 = 1, q: In)";
    expect(computed(declarations, "var s: Out;", "s.q.y = 3; d = s;")).to.equal(0x0123n);
  });

  it("recompute a let of externs at each use", () => {
    const system = systemOf(
      `${memory()} extern level = level extern LOW = LEVEL()<0> let TWICE = level * 1000 + LOW ${unit("d = TWICE;")}`,
    );
    expect(system.load(0)).to.equal(0n);
    system.machine.assign(system.instance("LEVEL"), 3n);
    expect(system.load(0)).to.equal(3001n);
  });

  it("look a buffer up only if the short circuit gets there", () => {
    const system = systemOf(
      memory() +
        cache("C", 16, "") +
        unit("if a.value == 2 || a.value == 4 && C(a).hit then d = 1; endif;"),
    );
    const seen = [2, 4, 6].map((at) => [system.load(at), system.events()]);
    expect(seen).to.eql([
      [1n, []],
      [0n, ["C miss"]],
      [0n, []],
    ]);
  });
});

describe("MMU functions and segments", () => {
  it("take locations by reference and anything else by copy", () => {
    const declarations = "function bump(x: 8) { x = x + 1; }";
    expect(
      computed(declarations, "", "bump(d<15..8>); bump(d<7..0> + 0); bump(5); bump(d<15..8>);"),
    ).to.equal(0x200n);
  });

  it("reset locals at each call, and leave at a return", () => {
    const declarations = `function f(x: 16): 16 var sum: 16; {
      sum = sum + x; if x == 1 then return 100; endif; sum = sum + 1; return sum; }`;
    expect(computed(declarations, "", "d = f(1) + f(2) + f(f(3));")).to.equal(108n);
  });

  it("leave a local unknown if an early return may have skipped its last assignment", () => {
    const declarations = `function pick(n: 4, early: 1) {
      if early == 1 then n = 8; if early == 1 then return; endif; n = 4; endif; n = 4; }`;
    const value = (at) =>
      computed(declarations, "var n: 4;", "n = 4; pick(n, a.value<1>); d<n> = 1;", at);
    expect([0, 2].map(value)).to.eql([0x10n, 0x100n]);
  });

  it("give each inlined if its own id and the same source", () => {
    const mmu = `${memory()} function f(x: 16) { if x == 1 then mark("one"); endif; } ${unit("f(d); f(d);", "f(d);")}`;
    const { read, write } = specificationOf({ mmu }).mmu;
    const ifs = flattened([...read.body, ...write.body]).filter((s) => s.kind === "if");
    expect(ifs.map((s) => [s.id, s.source])).to.eql([0, 1, 2].map((id) => [id, "x == 1"]));
  });

  it("test a range with both ends, and read without testing it", () => {
    const declarations =
      "segment G(x: A) = (y: A) range = (0x10, 0x20) read = { y.value = x.value + 1; }";
    const value = (at) => computed(declarations, "", "d = G(a); d<15> = G(a).hit;", at);
    expect([0xe, 0x10, 0x20, 0x22].map(value)).to.eql([0xfn, 0x8011n, 0x8021n, 0x23n]);
  });

  it("see the platform's uncached ranges", () => {
    const mmu = memory() + unit("d<0> = UNCACHED(a).hit;");
    const platform = "ram = (0, 0xffff) uncached = (0x100, 0x1ff) let RESET = 0";
    const values = (texts) =>
      [0xfe, 0x100].map((at) => {
        const cpu = processorOf({ nml: NML, mmu, ...texts });
        return cpu.run("load", at) ?? cpu.read("OUT");
      });
    expect([values({ platform }), values({})]).to.eql([
      [0n, 1n],
      [0n, 0n],
    ]);
  });
});

describe("MMU buffers", () => {
  it("derive the forced bits and the payload from match", () => {
    const mmu = `${memory()} extern ID = level
      buffer B(a: A) ways = 1 sets = 4 entry = (v: 1, off: 1, id: 2, tag: 8, x: 3, y: 5) index = a.value<2..1>
        match = v == 1 && off == 0 && id == ID && a.value<15..8> == tag ${unit("")}`;
    const { forced, payload, index } = specificationOf({ nml: NML, mmu }).mmu.buffers.get("B");
    expect(forced.map(({ lo, value }) => [lo, evaluate(value, () => 0xab06n)])).to.eql([
      [19, 1n],
      [18, 0n],
      [8, 0xabn],
    ]);
    expect(payload.map(({ name }) => name)).to.eql(["x", "y"]);
    expect(evaluate(index, () => 0xab06n)).to.equal(3n);
  });

  it("accept the paper's spelling", () => {
    const { mmu } = specificationOf({
      mmu: `address VA (64) segment USER (va: VA) range = (0, 0xff)
        buffer T (va: VA) ways = 2 sets = 1 entry = (VPN2: 27, PFN: 27) index = 0 tag = va<39..13>
        buffer C (va: VA) ways = 2 sets = 2 entry = (DATA: 64) index = va<3> tag = va<63..4>
        mmu M (va: VA) read = { if USER(va).hit && C(va).hit then data = C(va).DATA; endif; } write = { }`,
    });
    const shape = ({ entryWidth, payload, kind }) => [entryWidth, payload.map((f) => f.name), kind];
    expect([...mmu.buffers.values()].map(shape)).to.eql([
      [54, ["PFN"], "plain"],
      [124, ["DATA"], "plain"],
    ]);
    expect(mmu.dataWidth).to.equal(64);
  });

  it("take policies and next from lets and settings", () => {
    const mmu = `#include "shared.inc" ${memory()} ${cache("L2", 16, "next = MEM")}
      ${cache("L1", 16, "policy = EVICT | WRITE | INCLUSIVE | NONE next = if DEEP == 1 then L2 else MEM endif")} ${unit("")}`;
    const texts = {
      nml: `#include "shared.inc"\n${NML}`,
      mmu,
      "shared.inc": "let EVICT = LRU let WRITE = WB let DEEP = 1",
    };
    const l1 = (settings) => specificationOf(texts, settings).mmu.buffers.get("L1");
    expect(l1({})).to.include({
      eviction: "LRU",
      write: "WB",
      inclusion: "INCLUSIVE",
      coherence: "NONE",
      next: "L2",
    });
    expect(l1({ EVICT: "FIFO | MESI", DEEP: "1 - 1" })).to.include({
      eviction: "FIFO",
      coherence: "MESI",
      next: "MEM",
    });
  });

  const hierarchy = (first, second, middle = 32) =>
    systemOf(`${memory(64)} ${cache("L2", middle, `policy = LRU | ${second} next = MEM`)}
      ${cache("L1", 16, `policy = LRU | ${first} next = L2`)} op flush action = { invalidate(L1, line != 0); }
      ${unit("d = if a.value<15> == 1 then L1(a.value<14..0>::a.value<15> >> 1).peek else L1(a).data endif;", "L1(a).data = d;")}`);

  it("fill each level that missed", () => {
    const system = hierarchy("WB", "WB");
    const fills = (at) => (
      system.load(at),
      system.events().filter((event) => event.endsWith("fill"))
    );
    expect([0, 0, 2].map(fills)).to.eql([["L2 fill", "L1 fill"], [], ["L1 fill"]]);
    system.run("flush");
    expect([0, 2].map(fills)).to.eql([[], ["L1 fill"]]);
    expect(fills(0x8040)).to.eql([]);
  });

  for (const first of ["WB", "WT", "WTA"]) {
    for (const second of ["WB", "WT", "WTA"]) {
      it(`behave as plain memory under ${first} over ${second}`, () => {
        const step = fc.record({
          at: fc.nat(15),
          value: fc.option(fc.nat(0xffff), { freq: 2 }),
          peek: fc.boolean(),
        });
        const system = hierarchy(first, second);
        const plain = new Map();
        for (const { at, value, peek } of fc.sample(step, { seed: 1, numRuns: 400 })) {
          if (value === null)
            expect(system.load(2 * at + (peek ? 0x8000 : 0))).to.equal(plain.get(at) ?? 0n);
          else {
            system.store(2 * at, value);
            plain.set(at, BigInt(value));
          }
        }
      });
    }
  }

  it("allocate on a write, and pass it on, as the policy says", () => {
    const outcome = (policy) => {
      const system = systemOf(`${memory()} ${cache("C", 16, `policy = ${policy} next = MEM`)}
        ${unit("d = MEM(a); d<15> = C(a).hit;", "e.data = d; C(a) = e;", "var e: C.entry;")}`);
      system.store(4, 7);
      return system.load(4);
    };
    expect(["WN", "WB", "WT", "WTA"].map(outcome)).to.eql([0x8000n, 0x8000n, 7n, 0x8007n]);
  });

  it("copy whole entries into a view, where they go stale", () => {
    const system = systemOf(`${memory()} ${cache("BIG", 16, "")}
      buffer SMALL(a: A) viewof BIG ways = 1 sets = 1 index = 0 match = line == a.value / 2
      ${unit("d = SMALL(a).data;", "e.data = d; BIG(a) = e;", "var e: SMALL.entry;")}`);
    system.store(4, 7);
    expect(system.load(4)).to.equal(7n);
    system.store(4, 8);
    expect(system.load(4)).to.equal(7n);
  });

  it("re-enter the mmu for a memory buffer, with address fields set by an op", () => {
    const system = systemOf(`
      struct Access(user: 1, at: 16) address A(Access): at
      buffer MEM(a: A) ways = 1 sets = 2**15 entry = (data: A.width) index = 0 match = 0 policy = NONE
      memory buffer TABLE(a: A) ways = 1 sets = 1 entry = (to: 16) index = 0 match = 0
      op load(a: A) init = { a.user = 1; }
      ${unit("if a.user == 1 then p = a.at; p = TABLE(p).to; d = MEM(p); else d = MEM(a); endif;", undefined, "var p: A;")}`);
    system.store(2, 0x40);
    system.store(0x40, 99);
    expect(system.load(2)).to.equal(99n);
  });

  it("tell a sized mmu how many bytes an access has", () => {
    const cpu = processorOf({
      nml: "mem MEM[256, card(8)] mode BYTE() = MEM[0] mode WORD() = MEM[0, 4]",
      mmu: `${memory(32)} mmu U(a: A, size: 4) = (d: 32) read = { d<3..0> = size; } write = { }`,
    });
    expect([cpu.read("BYTE"), cpu.read("WORD")]).to.eql([1n, 4n]);
  });
});

describe("MMU diagnostics", () => {
  it("cover buffers", () => {
    const messages = expectDiagnostics({
      mmu: `${memory()} address B(value: 8)
        buffer [|missing:EMPTY|](a: A) ways = 1
        buffer ONE(a: A) ways = [|out-of-range:3|] sets = 2 entry = (t: 8, x: 16) index = [|wide-index:a.value<3..1>|]
          match = t == a.[|unknown-member:valeu|] policy = TREE_PLRU next = MEM
        buffer TWO(a: A) ways = [|limit:4097|] [|duplicate:ways = 1|] sets = [|limit:2**40|] entry = (t: 8) index = 0
          match = [|wrong-kind:t|] policy = [|policy-conflict:LRU | FIFO|]
        buffer THREE(a: A) ways = 1 sets = 1 entry = (t: 8, x: 24) index = [|out-of-range:1|] match = t == 1
          policy = [|unknown-name:LUR|] next = [|payload:MEM|]
        buffer FOUR(b: B) ways = 1 sets = 1 entry = (x: 16) index = 0 match = [|misplaced:MEM(b)|].hit
        buffer FIVE(b: B) viewof [|wrong-kind:MEM|] ways = 1 sets = 1 index = 0 match = data == 0
        buffer SIX(b: [|wrong-kind:8|]) ways = 1 sets = 1 entry = (x: 1) index = 0 match = x == b policy = [|wrong-kind:1|]`,
    });
    expect(messages).to.include("'LUR' is not declared. Did you mean 'LRU'?");
    expect(messages).to.include("'a' has no field 'valeu'. Did you mean 'value'?");
  });

  it("cover statements", () => {
    expectDiagnostics({
      mmu: `${memory()} address B(value: 8) extern E = anything let K = 1
        function none() { return [|misplaced:1|]; }
        function again(): 8 { return [|used-early:again|](); }
        mmu [|missing:U|](a: A) = (d: 16) var b: B; var [|duplicate:d|]: 1;
          read = {
            d = [|resized:b.value|]; b = [|resized:256|]; d = MEM([|wrong-kind:b|]); d = [|wrong-kind:none()|];
            [|not-assignable:E|] = 1; [|not-assignable:K|] = 1; [|argument-count:none(1)|];
            if [|wrong-kind:d<0>|] then invalidate([|wrong-kind:MEM|]); endif;
            d = [|misplaced:coerce|](16, d); if MEM(a).[|unknown-member:hti|] then endif;
          }`,
    });
  });

  it("cover the binding to nML", () => {
    expectDiagnostics({
      nml: `${NML} reg R[2, card(8)] reg S[2, card(8)] mode WIDE() = [|width-mismatch:MEM[0, 2]|]`,
      mmu: `${memory()} extern X = [|unknown-name:levle|] extern Y = [|misplaced:MEM[0]|]
        register buffer [|binding:Q|](a: A) ways = 1 sets = 1 entry = (x: 8) index = 0 match = 0
        register buffer [|width-mismatch:R|](a: A) ways = 1 sets = 1 entry = (x: 9) index = 0 match = 0
        register buffer [|out-of-range:S|](a: A) ways = 3 sets = 1 entry = (x: 8) index = 0 match = 0
        memory buffer [|width-mismatch:T|](a: A) ways = 1 sets = 1 entry = (x: 8) index = 0 match = 0
        op [|binding:flsh|] action = { } op [|unused-op:lod|](a: A) init = { }
        ${unit("d = X;")}`,
    });
    expectDiagnostics({ nml: NML, mmu: memory().replace("MEM", "[|binding:RAM|]") });
  });
});
