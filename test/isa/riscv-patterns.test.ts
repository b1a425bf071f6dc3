import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { writeAssembly } from "../support/assembly.js";
import { execute, needs, toolsOf } from "../support/tools.js";
import { edgyBits } from "./instructions.js";
import { contentsOf, elfOf, program } from "./pattern-program.js";
import { buildAt, hex } from "./program.js";

const [USER, SUPERVISOR] = [0n, 1n];
const EMPTY_TABLE = 0x84000n;
const LOAD_PAGE_FAULT = 13;

for (const xlen of [64, 32]) {
  const name = `riscv${xlen}`;
  const wrapped = (value) => BigInt.asUintN(xlen, value);
  const load = xlen === 64 ? "ld" : "lw";

  function compiled(options = {}) {
    const { target } = loadTarget(name, options);
    const model = compileModel(target.isa, target.mmu);
    return { target, model, write: (writer) => program(target, model, writer) };
  }

  function onQemu(elf, options = "-M virt") {
    const console = "-bios none -m 256 -display none -monitor none -nic none -serial stdio";
    const command = `qemu-system-${name} ${options} ${console} -kernel`.split(" ");
    const { status, stdout, stderr } = execute([...command, elf], { timeout: 30_000 });
    return [status, stdout + stderr];
  }

  /** From here on, every access faults. */
  function denyAll({ call }, privilege) {
    call("select_space", xlen === 64 ? 8n : 1n, 0n, EMPTY_TABLE);
    call("fence");
    call("enter", privilege, 0n, 0n);
  }

  describe(`${name} code patterns`, () => {
    let usual;
    before(() => void (usual = compiled()));

    function run(context, writer, options?, { target, write } = usual) {
      needs(context, ...toolsOf(name));
      return onQemu(elfOf(target, write(writer)), options);
    }

    it("build and compare constants of every shape", function () {
      const random = new Random("constants");
      const shapes = [
        () => random.bits(xlen),
        () => edgyBits(random, xlen),
        () => edgyBits(random, xlen) + edgyBits(random, xlen),
        () => random.pick([1n, -1n]) * (random.bits(1 + random.below(60)) << random.bits(5)),
        () => (1n << random.pick([31n, 32n, 43n, 63n])) + random.pick([-2049n, -2048n, -1n, 0n]),
        (here) => here + random.pick([0n, 1n << 31n, -1n << 31n]) - 2052n + random.bits(3),
        (here) => here + (random.bits(20) << 12n),
      ];
      const outcome = run(this, ({ call, emit, reg, listing }) => {
        const past = (count) => ({ rule: usual.target.isa.rules.get("FAR_BY"), args: [count] });
        for (let i = 0; i < 2000; i++) {
          const value = wrapped(shapes[i % shapes.length](listing.here));
          call("constant", reg(2), value);
          // The same value, from the program's own bytes.
          emit("jal", reg(3), past(6n));
          listing.data(value, 8);
          emit(load, reg(3), reg(3), 0n);
          emit("xor", reg(2), reg(2), reg(3));
          call("compare", reg(2), 0n);
          call("compare", reg(3), value);
        }
      });
      expect(outcome).to.deep.equal([0, ""]);
    });

    it("keep constants, comparisons and accesses short", () => {
      const lengths = [
        [0n, 1, 2],
        [-2048n, 1, 3],
        [0x12345000n, 1, 3],
        [0x7ffffabcn, 2, 4],
        [0x89abcdefn, 2, 4],
        [0xabcden << 40n, 2, 4],
        [0x3f12345678n, 4, 6],
        [0x123456789abcdef1n, 8, 8],
      ].filter(([value]) => value < 2n ** BigInt(xlen));
      usual.write(({ call, reg, listing }) => {
        const lengthOf = (pattern, ...args) => {
          const start = listing.size;
          call(pattern, reg(2), ...args);
          return (listing.size - start) / 4;
        };
        for (const [value, ...expected] of lengths) {
          const found = [lengthOf("constant", value), lengthOf("compare", value)];
          expect(found, hex(value)).to.deep.equal(expected);
        }
        for (const pa of [0x80040000n, 0x8ffff7f8n, 0x8ffff800n]) {
          expect([lengthOf("load", pa, 1n), lengthOf("store", pa, 1n)]).to.deep.equal([2, 2]);
        }
      });
    });

    /** The addresses that a program stores to on the model, and the word left at the last. */
    function storesOnModel({ target, model, write }, writer) {
      const listing = write(writer);
      const machine = model.create();
      const addresses = [];
      machine.observer = { access: ({ op, address }) => op === "write" && addresses.push(address) };
      machine.pc = listing.base;
      for (let step = 0; step < 500; step++) machine.step(listing);
      const instance = (rule, ...args) => ({ rule: target.isa.rules.get(rule), args });
      const r = instance("REG", 2n);
      machine.assign(r, addresses.at(-1));
      machine.execute(instance("instruction", instance("lw", r, r, 0n)));
      return { addresses, word: machine.valueOf(r) };
    }

    for (const base of [0n, 0x10000000n, xlen === 64 ? 0x12340000000n : 0xfffc0000n]) {
      it(`reach any RAM from ${hex(base)}, and report on the platform "store"`, () => {
        const set = [`RAM_BASE=${base}`, "RAM_SIZE=0x40000", "STATUS_ADDRESS=0x40000800"];
        const bench = compiled({ platform: "store", set });
        const places = [0x20000n, 0x3f7f8n, 0x3f800n, 0x7ffffff8n, 0x80000ff8n, 0x100000808n].map(
          (offset) => wrapped(base + offset),
        );
        const passing = storesOnModel(bench, ({ call, reg }) => {
          for (const pa of places) {
            call("constant", reg(2), pa);
            call("store", reg(2), pa, 1n);
            call("load", reg(3), pa, 1n);
            call("compare", reg(3), pa);
          }
        });
        expect(passing).to.deep.equal({ addresses: [...places, 0x40000800n], word: 0n });
        const failing = storesOnModel(bench, (writer) => {
          denyAll(writer, USER);
          writer.call("compare", writer.reg(0), 1n);
        });
        expect(failing).to.deep.equal({ addresses: [0x40000800n], word: 2n });
      });
    }

    for (const [register, seen, expected] of [
      [1, 0n, 1n],
      [24, wrapped(0xfedcba9876543210n), 0n],
      [29, 0x1000007fn, wrapped(0x123456789abcdef1n)],
    ] as const) {
      it(`report ${hex(seen)} in x${register}, under MPRV, from a program's far end`, function () {
        let at;
        const outcome = run(this, (writer) => {
          const { call, reg, listing, place } = writer;
          call("jump", listing.global("far"));
          listing.pad(0x3f000);
          place("far");
          denyAll(writer, SUPERVISOR);
          call("constant", reg(register), seen);
          call("compare", reg(register), expected);
          at = listing.here - 4n;
        });
        expect(outcome).to.deep.equal([2, `FAIL the-case at ${hex(at)} seen ${hex(seen)}\n`]);
      });
    }

    /** Each takes a trap that it expects; the next must be reported. */
    const afterTrap = {
      "in a handler": () => {},
      "after a handler has restored the privilege": ({ call, place, listing }) => {
        call("resume", listing.global("resumed"));
        place("resumed");
      },
    };
    for (const [where, handle] of Object.entries(afterTrap)) {
      it(`report an unexpected trap ${where}`, function () {
        let at;
        const outcome = run(this, (writer) => {
          const { call, emit, place, reg, listing } = writer;
          call("arm", listing.global("handler"));
          denyAll(writer, USER);
          emit("lw", reg(2), reg(0), 0n);
          call("pass");
          place("handler");
          handle(writer);
          // Not in the program: QEMU lets an access use the translation that a fetch has left.
          call("constant", reg(2), 0x84000000n);
          at = listing.here;
          if (where === "in a handler") emit("ebreak");
          else emit("lw", reg(2), reg(2), 0n);
        });
        const cause = hex(where === "in a handler" ? 3 : LOAD_PAGE_FAULT);
        expect(outcome).to.deep.equal([2, `FAIL the-case at ${hex(at)} seen ${cause}\n`]);
      });
    }

    it("fail when the report itself traps, with a status that does not wrap to 0", function () {
      const outcome = run(this, ({ call, reg }) => {
        // The name of this case would lie beyond RAM.
        call("begin_case", 0x1000000n);
        call("compare", reg(0), 1n);
      });
      expect(outcome).to.deep.equal([255, "FAIL "]);
    });

    it("leave the test to hart 0", function () {
      const outcome = run(
        this,
        ({ call, reg, emit }) => {
          call("get_csr", reg(2), 0xf14n);
          call("compare", reg(2), 0n);
          // Time for the others to fail.
          const rule = usual.target.isa.rules.get("BY");
          call("constant", reg(2), 30_000_000n);
          emit("addi", reg(2), reg(2), 0xfffn);
          emit("bne", reg(2), reg(0), { rule, args: [0xffen] });
        },
        "-M virt -smp 3",
      );
      expect(outcome).to.deep.equal([0, ""]);
    });

    it("start on a core without PMP only if HAS_PMP is 0", function () {
      const core = `-M virt -cpu rv${xlen},pmp=false`;
      const reachMemory = ({ call, reg }) => {
        call("enter", USER, 0n, 0n);
        call("load", reg(2), 0x84000000n, 1n);
        call("leave");
      };
      expect(run(this, reachMemory, core, compiled({ set: ["HAS_PMP=0"] }))).to.deep.equal([0, ""]);
      const [status, printed] = run(this, reachMemory, core);
      expect(status).to.equal(1);
      expect(printed).to.match(/^FAIL start-up at \w+ seen 0x2\n$/);
    });

    it('report through `tohost` on the platform "htif"', function () {
      needs(this, ...toolsOf(name));
      const { target, write } = compiled({ platform: "htif" });
      const statuses = [0n, 1n].map((expected) => {
        const listing = write(({ call, reg }) => call("compare", reg(0), expected));
        const source = writeAssembly(contentsOf(listing), target.code, []).replace("_start:", "");
        // QEMU's model of Spike, unlike Spike, insists on the sizes of the symbols.
        const lines = [source, ".size tohost, 8", ".size fromhost, 8"];
        return onQemu(buildAt(name, listing.base, lines), "-M spike");
      });
      expect(statuses).to.deep.equal([
        [0, ""],
        [2, ""],
      ]);
    });
  });
}
