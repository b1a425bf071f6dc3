import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { traceOnQemu, traceToolsOf } from "../support/qemu-trace.js";
import { needs } from "../support/tools.js";
import { elfOf, program } from "./pattern-program.js";
import { hex } from "./program.js";

const MISALIGNED = 0xffffffff80400001n;

describe("mips64 code patterns", () => {
  let target, model;
  before(() => {
    target = loadTarget("mips64").target;
    model = compileModel(target.isa, target.mmu);
  });

  function run(context, write) {
    needs(context, ...traceToolsOf("mips64"));
    return traceOnQemu("mips64", elfOf(target, program(target, model, write)));
  }

  it("build and compare constants of every shape", function () {
    const random = new Random("constants");
    const halves = () => [0n, random.bits(15), 0x8000n | random.bits(15), 0xffffn];
    let values = [0n];
    for (let i = 0; i < 4; i++) values = values.flatMap((v) => halves().map((h) => (v << 16n) | h));
    // A load from an address shows it in the trace, but most values are not addresses. Their
    // halfwords, as offsets into RAM, are.
    const { status, accesses } = run(this, ({ call, emit, reg }) => {
      emit("lui", reg(4), 0x8040n);
      for (const value of values) {
        call("constant", reg(2), value);
        call("compare", reg(2), value);
        for (let i = 0; i < 4; i++) {
          emit("drotr32", reg(2), reg(2), 16n);
          emit("dins", reg(4), reg(2), 0n, 15n);
          emit("lb", reg(0), reg(4), 0n);
        }
      }
    });
    expect(status).to.equal(0);
    const digits = accesses.map(({ va }) => va.toString(16).slice(-4)).join("");
    expect(digits.match(/.{16}/g).map((text) => BigInt(`0x${text}`))).to.deep.equal(values);
  });

  it("keep constants and comparisons short", () => {
    const lengths = [
      [0n, 1, 1],
      [0xffffffffffff8000n, 1, 1],
      [0xabcdn, 1, 2],
      [0xffffffff80120000n, 1, 2],
      [0xffffffff80123456n, 2, 3],
      [0xffffffffn, 2, 3],
      [0x9800000000000000n, 2, 3],
      [0x89abcdefn, 3, 4],
      [0x3ff12345678n, 4, 5],
      [0x9800000001234568n, 4, 5],
      [0x123456789abcdef0n, 6, 6],
    ] as const;
    program(target, model, ({ call, reg, listing }) => {
      const lengthOf = (pattern, value) => {
        const start = listing.size;
        call(pattern, reg(2), value);
        return (listing.size - start) / 4;
      };
      for (const [value, ...expected] of lengths) {
        const found = [lengthOf("constant", value), lengthOf("compare", value)];
        expect(found, hex(value)).to.deep.equal(expected);
      }
    });
  });

  it("load and store at physical addresses, with the offset's sign allowed for", function () {
    const places = [
      [0x00400008n, 1n, 0xffffffff80400008n],
      [0x0040fff8n, 1n, 0xffffffff8040fff8n],
      [0x0fff8000n, 0n, 0xffffffffafff8000n],
      [0x80408000n, 1n, 0x9800000080408000n],
      [0x80400010n, 0n, 0x9000000080400010n],
    ];
    const { status, accesses } = run(this, ({ call, reg }) => {
      for (const [pa, cached, value] of places) {
        call("constant", reg(2), value);
        call("store", reg(2), pa, cached);
        call("load", reg(3), pa, cached);
        call("compare", reg(3), value);
      }
    });
    expect(status).to.equal(0);
    expect(accesses.map(({ va }) => va)).to.deep.equal(places.flatMap(([, , va]) => [va, va]));
  });

  for (const [register, seen, expected] of [
    [2, 0n, 1n],
    [25, 0xfedcba9876543210n, 0x7edcba9876543210n],
    [30, 0x10000007fn, 0x7fn],
  ] as const) {
    it(`report ${hex(seen)} in $${register}, from the far end of a program`, function () {
      let at;
      const { status, printed } = run(this, ({ call, reg, listing }) => {
        listing.pad(0x3e000);
        call("constant", reg(register), seen);
        call("compare", reg(register), expected);
        at = listing.here - 4n;
      });
      expect([status, printed]).to.deep.equal([
        2,
        `FAIL the-case at ${hex(at)} seen ${hex(seen)}\n`,
      ]);
    });
  }

  const traps = {
    "an unexpected trap": [4, ({ call, reg }) => call("constant", reg(2), MISALIGNED)],
    "an unexpected refill": [2, ({ call, reg }) => call("constant", reg(2), 0x1000n)],
    "a refill through the vector at the entry point": [
      2,
      ({ call, emit, reg }) => {
        emit("mtc0", reg(0), 8n * 12n);
        call("constant", reg(2), 0x1000n);
      },
    ],
    "a trap in a handler": [
      4,
      ({ call, emit, place, reg, listing }) => {
        call("arm", listing.global("handler"));
        emit("syscall", 0n);
        call("pass");
        place("handler");
        call("constant", reg(2), MISALIGNED);
      },
    ],
  } as const;
  for (const [what, [cause, prepare]] of Object.entries(traps)) {
    it(`report ${what}`, function () {
      let at;
      const { status, printed } = run(this, (writer) => {
        prepare(writer);
        at = writer.listing.here;
        writer.emit("lw", writer.reg(3), writer.reg(2), 0n);
      });
      expect([status, printed]).to.deep.equal([2, `FAIL the-case at ${hex(at)} seen 0x${cause}\n`]);
    });
  }

  it("fail when the report itself traps, with a status that does not wrap to 0", function () {
    const { status, printed } = run(this, ({ call, reg }) => {
      // The name of this case would lie in an unmapped page.
      call("begin_case", 0x4000000n);
      call("compare", reg(0), 1n);
    });
    expect([status, printed]).to.deep.equal([255, "FAIL "]);
  });

  for (const [outcome, expected, status] of [
    ["a pass", 0n, 0n],
    ["a failure", 1n, 2n],
  ] as const) {
    it(`store the status of ${outcome} on the platform "store"`, () => {
      const bench = loadTarget("mips64", { platform: "store" }).target;
      const benchModel = compileModel(bench.isa, bench.mmu);
      const listing = program(bench, benchModel, ({ call, reg }) =>
        call("compare", reg(0), expected),
      );
      const reg = (number) => ({ rule: bench.isa.rules.get("REG"), args: [number] });
      const machine = benchModel.create();
      const stores = [];
      machine.observer = { access: ({ op, address }) => op === "write" && stores.push(address) };
      machine.pc = listing.base;
      for (let step = 0; step < 1000; step++) machine.step(listing);
      expect(stores).to.deep.equal([0xffffffffb0000000n]);

      machine.assign(reg(2n), stores[0]);
      const load = { rule: bench.isa.rules.get("ld"), args: [reg(2n), reg(2n), 0n] };
      machine.execute({ rule: bench.isa.rules.get("instruction"), args: [load] });
      expect(machine.valueOf(reg(2n))).to.equal(status);
    });
  }
});
