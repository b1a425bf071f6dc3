// What QEMU cannot judge: the settings that describe other cores, and those that describe none.
import { expect } from "chai";
import { examine, loadTarget } from "../../src/cli/load.js";
import { compileModel } from "../../src/machine/compile.js";
import { instanceOf, instructionsOf } from "./instructions.js";

const [SATP, MSTATUS, MTVAL, PMPCFG0, PMPADDR0] = [0x180n, 0x300n, 0x343n, 0x3a0n, 0x3b0n];

function core(...set: string[]) {
  const { isa, mmu } = loadTarget("riscv64", { set }).target;
  const machine = compileModel(isa, mmu).create();
  const register = (number) => ({ rule: isa.rules.get("REG"), args: [number] });
  /** Runs an instruction with x1 = `value`, and gives the exception that it raises. */
  const run = (name, operands, value = 0n) => {
    machine.assign(register(1n), value);
    const instruction = instructionsOf(isa).find(({ rule }) => rule.name === name);
    return machine.execute(instanceOf(isa, instruction, operands));
  };
  return {
    run,
    machine,
    loadFrom: (address) => run("lw", { rd: 2n, base: 1n, offset: 0n }, address),
    write: (csr, value) => run("csrrw", { rd: 0n, csr, rs1: 1n }, value),
    read: (csr) => run("csrrs", { rd: 2n, csr, rs1: 0n }) ?? machine.valueOf(register(2n)),
  };
}

describe("the riscv64 model", () => {
  it("has no PMP registers if HAS_PMP is 0", () => {
    const { read, write } = core("HAS_PMP=0");
    const outcomes = [PMPCFG0, PMPADDR0].flatMap((csr) => [read(csr), write(csr, 0n)]);
    expect(outcomes).to.deep.equal(Array(4).fill("IllegalInstruction"));
  });

  it("keeps only the ASID bits and the paging mode that it has", () => {
    const { read, write } = core("ASID_BITS=3", "SV=48");
    write(SATP, 0x9ffff00000000001n);
    write(SATP, 0xa000000000000002n);
    expect(read(SATP)).to.equal(0x9000700000000001n);
  });

  for (const [setting, tval] of [
    ["TVAL_IS_ADDRESS=1", 0x103fn],
    ["TVAL_IS_ADDRESS=0", 0n],
  ] as const) {
    it(`traps a misaligned access across lines, with TRAP_MISALIGNED=1 and ${setting}`, () => {
      const { loadFrom, read, write } = core("TRAP_MISALIGNED=1", setting);
      write(MTVAL, 1n);
      expect([loadFrom(0x103fn), read(MTVAL)]).to.deep.equal(["LoadAddressMisaligned", tval]);
    });
  }

  it("splits into bytes only the misaligned accesses that cross a line", () => {
    const { loadFrom, machine } = core("LINE_BYTES=16");
    const addresses = [];
    machine.observer = { access: ({ address }) => addresses.push(address) };
    for (const address of [0x107n, 0x10cn, 0x10dn]) loadFrom(address);
    expect(addresses).to.deep.equal([0x107n, 0x10cn, 0x10dn, 0x10en, 0x10fn, 0x110n]);
  });

  it("tells a load from the AMO that faulted before it", () => {
    const { run, loadFrom, write } = core("AMO_FAULTS_AS_STORE=1");
    const asUser = () => write(MSTATUS, 1n << 17n);
    write(SATP, 8n << 60n);
    asUser();
    expect(run("amoor_w", { rd: 0n, base: 1n, rs2: 0n, order: 0n })).to.equal("StorePageFault");
    asUser();
    expect(loadFrom(0n)).to.equal("LoadPageFault");
  });

  it("goes on after wfi, and clears MPRV on leaving machine mode", () => {
    const { run, write, machine } = core();
    write(MSTATUS, (1n << 17n) | (1n << 11n));
    expect([run("wfi", {}), run("mret", {}), run("ecall", {})]).to.deep.equal([
      undefined,
      undefined,
      "EnvironmentCall",
    ]);
    // The trap has set MPP to supervisor, which MPRV would lend to accesses.
    expect(machine.extern("PRIVILEGE")).to.equal(3n);
  });
});

describe("the library's settings", () => {
  for (const [target, setting, message, platform] of [
    ["riscv64", "SV=40", "SV must be 39 or 48."],
    ["riscv32", "SV=39", "SV must be 32."],
    ["riscv64", "XLEN=32", "XLEN must be 64"],
    ["riscv32", "ASID_BITS=10", "ASID_BITS must be from 0 to 9."],
    ["riscv64", "LINE_BYTES=48", "LINE_BYTES must be a power of two."],
    ["riscv64", "LINE_BYTES=4", "LINE_BYTES must be enough for a register."],
    ["riscv64", "HAS_PMP=2", "HAS_PMP must be 0 or 1."],
    ["riscv32", "RAM_SIZE=0x90000000", "RAM must end within XLEN bits"],
    ["riscv64", "RAM_BASE=0x40000000", "STATUS_ADDRESS must be outside RAM.", "store"],
    ["mips64", "SEGMENT_BITS=62", "SEGMENT_BITS must be from 32 to 61."],
    ["mips64", "PHYSICAL_BITS=40", "PHYSICAL_BITS must be from 29 to 36"],
    ["mips64", "JTLB_ENTRIES=65", "JTLB_ENTRIES must be from 1 to 64."],
    ["mips64", "LINE_BYTES=48", "LINE_BYTES must be a power of two"],
  ]) {
    it(`refuse ${setting} for ${target}`, () => {
      const { diagnostics } = examine([target], { set: [setting], platform });
      expect(diagnostics[0].code).to.equal("assertion");
      expect(diagnostics[0].message).to.contain(message);
    });
  }
});
