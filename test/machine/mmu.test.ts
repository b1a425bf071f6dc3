import { expect } from "chai";
import { SpecificationError } from "../../src/ir/span.js";
import type { Statement } from "../../src/ir/statement.js";
import { machineOf } from "./support.js";

const NML = `
  type B = card(8)
  mem M[2 ** 16, B]
  reg R[card(32)]
  reg ROOT[B]
  reg T[2, card(16)]
  mode RESULT() = R
  mode BYTE(a: card(20)) = M[a]
  mode TABLE() = ROOT
  mode WAY(i: card(1)) = T[i]
  op get(a: card(20)) action = { R = zero_extend(card(32), M[a]); }
  op put(a: card(20), v: B) action = { M[a] = v; }
  op nibble(a: card(20), v: card(4)) action = { M[a]<7..4> = v; }
  op tag(w: WAY, v: B) action = { w<15..8> = v; }
  op frame(i: card(1), v: B) action = { T[i]<7..0> = v; }
  pseudo op macro(a: card(20)) action = { get(a).action; }`;

const MEMORY = `
  address A(v: 16, raw: 1, kind: 2 = 1)
  buffer M(a: A) ways = 1 sets = 2 ** 16 entry = (d: 8) index = a.v match = 0`;

const translating = (declarations: string, translation: string) => `${MEMORY} ${declarations}
  function physical(a: A): A var p: A; { p = a; ${translation} return p; }
  mmu U(a: A) = (d: 8) read = { d = M(physical(a)); } write = { M(physical(a)) = d; }`;

describe("an access through the MMU", () => {
  it("is one of the right size when the MMU is sized", () => {
    const { run, read, records } = machineOf(
      `mem M[2 ** 16, card(8)]
       reg R[card(16)] mode RESULT() = R
       op o(a: card(15)) action = { M[a, 2] = 0x1234; M[a, 2]<11..8> = 15; R = M[a, 2]; }`,
      `address A(v: 16)
       buffer M(a: A) ways = 1 sets = 2 ** 14 entry = (d: 32) index = 0 match = 0
       mmu U(a: A, size: 8) = (d: 32) read = { d = M(a) | 0xffff0000; } write = { M(a) = d; }`,
    );
    run("o", 12);
    expect(read("RESULT")).to.equal(0x1f34n);
    expect(records.map((r) => `${r.op} ${r.size} at ${r.address}`)).to.deep.equal(
      ["write", "read", "write", "read"].map((op) => `${op} 2 at 12`),
    );
  });

  it("truncates the address, and reads before it writes a field", () => {
    const { run, read, records } = machineOf(NML, translating("", ""));
    run("put", 0x30005, 0x12);
    run("nibble", 5, 7);
    expect(records.map((r) => `${r.op} ${r.address}`)).to.deep.equal([
      "write 5",
      "read 5",
      "write 5",
    ]);
    expect(read("BYTE", 5)).to.equal(0x72n);
  });

  it("starts from the defaults and the init of the innermost op", () => {
    const mmu = translating("op get(a: A) init = { a.kind = 2; }", 'trace("%d", a.kind);');
    const { run, machine } = machineOf(NML, mmu);
    const kinds: string[] = [];
    machine.observer = { trace: (text) => kinds.push(text) };
    run("get", 0);
    run("put", 0, 0);
    run("macro", 0);
    expect(kinds).to.deep.equal(["2", "1", "2"]);
  });

  it("records every decision and event in order", () => {
    const { run, records, mmu, machine } = machineOf(
      NML,
      translating(
        `buffer C(a: A) ways = 1 sets = 2 entry = (t: 15) index = a.v<0> match = t == a.v<15..1>
         op frame action = { invalidate(C); }`,
        "if C(a).hit then p.v = C(a); else if a.v > 4 then p.v = 0; endif; C(a) = 0; endif;",
      ),
    );
    const ifs = (body: readonly Statement[]): number[] =>
      body.flatMap((s) =>
        s.kind === "if"
          ? [s.id, ...ifs(s.then), ...ifs(s.otherwise)]
          : s.kind === "block"
            ? ifs(s.body)
            : [],
      );
    const [outer, inner] = ifs(mmu!.read.body);
    for (const address of [3, 3, 5]) run("get", address);
    expect(records.map((r) => r.decisions)).to.deep.equal([
      [2 * outer, 2 * inner],
      [2 * outer + 1],
      [2 * outer, 2 * inner + 1],
    ]);
    const at = (v: bigint) => ({ buffer: "C", address: (v << 3n) | 1n, set: 1 });
    expect(records.map((r) => r.events)).to.deep.equal([
      [
        { ...at(3n), kind: "miss" },
        { ...at(3n), kind: "fill" },
      ],
      [
        { ...at(3n), kind: "hit" },
        { ...at(3n), kind: "touch" },
      ],
      [
        { ...at(5n), kind: "miss" },
        { ...at(5n), kind: "fill", evicted: 1n },
      ],
    ]);
    const emptied: string[] = [];
    machine.observer = { emptied: (name) => emptied.push(name) };
    run("frame", 0, 0);
    expect([emptied, machine.lines("C", 1).slots]).to.deep.equal([["C"], [undefined]]);
  });

  const TABLE =
    "extern Root = ROOT memory buffer P(a: A) ways = 1 sets = 1 entry = (f: 8) index = 0 match = 0";

  it("re-enters for a memory buffer, and an exception there leaves both", () => {
    const walk = `if a.raw == 0 then p.raw = 1; p.v = Root::a.v<15..8>; p.v = P(p).f::a.v<7..0>;
      elif a.v > 0x7fff then exception("Bus"); endif;`;
    const { run, read, records, machine, make } = machineOf(NML, translating(TABLE, walk));
    run("put", 0x0002, 0x40);
    run("put", 0x0207, 0x99);
    records.length = 0;
    run("get", 0x0207);
    expect([
      read("RESULT"),
      ...records.map((r) => [r.address, r.nested, r.decisions.length]),
    ]).to.deep.equal([0x99n, [2n, true, 2], [0x207n, false, 1]]);
    machine.assign(make("TABLE"), 0x80n);
    records.length = 0;
    expect([
      machine.extern("Root"),
      run("get", 0),
      ...records.map((r) => r.exception),
    ]).to.deep.equal([0x80n, "Bus", "Bus", "Bus"]);
  });

  it("stops a walk that never ends", () => {
    const { run } = machineOf(NML, translating(TABLE, "p.v = P(a);"));
    expect(() => run("get", 0)).to.throw(SpecificationError, "re-entered the MMU 64 times");
  });

  it("lets an extern see physical memory without an access", () => {
    const { run, machine, records } = machineOf(
      NML,
      translating("extern E = BYTE(9)", "p.v = a.v + E;"),
    );
    run("put", 9, 4);
    expect([machine.extern("E"), records.length]).to.deep.equal([4n, 1]);
  });

  describe("a register buffer", () => {
    const mmu = translating(
      "register buffer T(a: A) ways = 2 sets = 1 entry = (page: 8, f: 8) index = 0 match = page == a.v<15..8>",
      'if !T(a).hit then exception("Miss"); endif; p.v = T(a).f::a.v<7..0>; trace("%x", p.v);',
    );

    it("hits only once all bits of an element are written", () => {
      const { run, make, machine } = machineOf(NML, mmu);
      const traces: string[] = [];
      machine.observer = { trace: (text) => traces.push(text) };
      expect(run("get", 0)).to.equal("Miss");
      run("tag", make("WAY", 1), 0x12);
      expect(run("get", 0x1234)).to.equal("Miss");
      run("frame", 1, 0x56);
      expect([run("get", 0x1234), traces]).to.deep.equal([undefined, ["5634"]]);
      expect(machine.lines("T", 0).slots).to.deep.equal([undefined, 0x1256n]);
    });

    it("refuses two matches", () => {
      const { run, make, machine } = machineOf(NML, mmu);
      for (const way of [0, 1]) machine.assign(make("WAY", way), 0x1200n);
      expect(() => run("get", 0x1234)).to.throw(SpecificationError, "Two lines of T match 0x1234.");
    });
  });
});
