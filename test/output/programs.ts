// Small programs, encoded by hand, that print a line and exit with a status on QEMU.
import { TOOLCHAINS } from "../support/tools.js";

export class ProgramBuilder {
  items = [];
  bytes = [];

  constructor(
    readonly base,
    readonly bigEndian = false,
  ) {}

  get address() {
    return this.base + BigInt(this.bytes.length);
  }

  add(item, bytes = []) {
    this.items.push({ ...item, address: this.address, size: bytes.length });
    this.bytes.push(...bytes);
    return this;
  }

  op(text, word) {
    const bytes = [0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff);
    return this.add({ kind: "instruction", text }, this.bigEndian ? bytes.reverse() : bytes);
  }

  label(name, symbol = true) {
    return this.add({ kind: "label", name, symbol });
  }

  comment(text, heading = false) {
    return this.add({ kind: "comment", text, heading });
  }

  data(bytes) {
    return this.add({ kind: "data" }, [...Buffer.from(bytes)]);
  }

  build(cases = []) {
    return { base: this.base, bytes: Uint8Array.from(this.bytes), items: this.items, cases };
  }
}

function mips(code, status, line) {
  const set = (r, value) => code.op(`ori $${r}, $0, ${value}`, 0x34000000 | (r << 16) | value);
  code.op("lui $2, 0xbf00", 0x3c02bf00);
  for (const byte of Buffer.from(line)) set(3, byte).op("sb $3, 0x900($2)", 0xa0430900);
  code.op("beq $0, $0, over", 0x10000002).op("nop", 0).data([0xff, 0xff, 0xff, 0xff]);
  code.label("over", false);
  set(25, 1);
  set(4, status).label("wayset_pass").op("sdbbp 1", 0x7000007f);
}

function riscv(code, status, line) {
  const lui = (r, value) => code.op(`lui x${r}, ${value}`, (value << 12) | (r << 7) | 0x37);
  const addi = (r, from, value) =>
    code.op(`addi x${r}, x${from}, ${value}`, (value << 20) | (from << 15) | (r << 7) | 0x13);
  lui(2, 0x10000);
  for (const byte of Buffer.from(line)) addi(3, 0, byte).op("sb x3, 0(x2)", 0x00310023);
  code.op("beq x0, x0, over", 0x00000463).data([0xff, 0xff, 0xff, 0xff]).label("over", false);
  const word = status === 0 ? 0x5555 : (status << 16) | 0x3333;
  lui(2, 0x100);
  lui(3, word >>> 12);
  addi(3, 3, word & 0xfff);
  code.label("wayset_pass").op("sw x3, 0(x2)", 0x00312023).op("jal x0, .", 0x6f);
}

function target(name, elf, directives, reset, resetPhysical) {
  const platform = { name: "qemu", reset, resetPhysical, budget: 1n << 20n };
  return {
    code: { elf, directives, comment: "#" },
    platform: { ...platform, qemu: TOOLCHAINS[name].qemu },
  };
}

const RISCV = { bigEndian: false, machine: 243, flags: 0 };
const RAM = 0x80000000n;

export const TARGETS = {
  mips64: target(
    "mips64",
    { bits: 64, bigEndian: true, machine: 8, flags: 0x80000001 },
    [".set noreorder", ".set noat"],
    0xffffffff80100000n,
    0x100000n,
  ),
  riscv64: target("riscv64", { ...RISCV, bits: 64 }, [".option norelax"], RAM, RAM),
  riscv32: target("riscv32", { ...RISCV, bits: 32 }, [".option norelax"], RAM, RAM),
};

export const CASE = {
  id: "9f2c01",
  status: 7,
  accesses: [
    {
      label: "case_9f2c01_0",
      op: "read",
      size: 8,
      va: "0x4058",
      pa: "0x80222058",
      situation: "r17",
      events: { DTLB: "miss", L1: "hit" },
      exception: null,
    },
    {
      label: "case_9f2c01_1",
      op: "write",
      size: 1,
      va: "0x4060",
      pa: null,
      situation: "w3",
      events: { DTLB: "hit" },
      exception: "StorePageFault",
    },
  ],
  dependencies: [{ from: 0, to: 1, buffer: "DTLB", conflict: "TagEqual" }],
  checks: [
    {
      at: "0x100",
      end: "0x110",
      access: 0,
      what: "the loaded value",
      register: 5,
      expected: "0x2a",
    },
    { at: "0x110", end: "0x120", access: 1, what: "the cause", register: 6, expected: "0xf" },
  ],
};

export const OUTCOME = {
  templates: { generated: 2, infeasible: 3, undecided: 0 },
  undecided: [],
  instructions: 40,
  coverage: {
    situations: { total: 2, covered: 2, missing: [] },
    conflicts: { DTLB: { TagEqual: 2 } },
  },
};

export function originOf(name) {
  return { target: name, options: { seed: 1, length: 2, exhaustive: false, start: "any" } };
}

export function exiting(name, status = 0, line = "") {
  const { code, platform } = TARGETS[name];
  const builder = new ProgramBuilder(platform.reset, code.elf.bigEndian);
  builder.label("_start").comment("Case 9f2c01", true).label("case_9f2c01_0");
  (name === "mips64" ? mips : riscv)(builder, status, line);
  builder.comment('12 "two\nlines" /* ; .error \\').comment("APP\r.error").label("wayset_names");
  builder.data('say "a\\b" # ;\n\0').data(Array(30).fill(0)).data([1, 2, 0x80, 0, 0xfe]);
  return builder.build([CASE]);
}
