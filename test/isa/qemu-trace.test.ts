import { expect } from "chai";
import { traceOnQemu, traceToolsOf } from "../support/qemu-trace.js";
import { needs } from "../support/tools.js";
import { buildAt } from "./program.js";

const access = (op, size, pc, va, pa = va, device = false) => ({
  pc,
  va,
  pa,
  size,
  op,
  device,
  core: 0,
});

describe("QEMU's access trace", () => {
  it("gives unmapped, mapped and device accesses on mips64", function () {
    needs(this, ...traceToolsOf("mips64"));
    const base = 0xffffffff80100000n;
    const elf = buildAt("mips64", base, [
      `.set noreorder
       li $2, 0xe0; mtc0 $2, $12
       dli $2, 0x12344000; dmtc0 $2, $10                       # EntryHi
       li $2, (0x456 << 6) | 0x1f; mtc0 $2, $2; mtc0 $2, $3    # EntryLo0 and EntryLo1
       mtc0 $0, $0; mtc0 $0, $5; ehb; tlbwi; ehb
       dli $8, 0xffffffff80200000; dli $9, 0x9000000003000000
       dli $10, 0x12344000; dli $11, 0xffffffffbf000000
       .org 0x100
       sd $0, 8($8); lhu $9, 2($9); sb $0, 0x123($10); lw $2, 0x200($11)
       li $4, 7; li $25, 1; sdbbp 1`,
    ]);
    const { status, accesses } = traceOnQemu("mips64", elf);
    expect(status).to.equal(7);
    expect(accesses).to.deep.equal([
      access("write", 8n, base + 0x100n, 0xffffffff80200008n, 0x200008n),
      access("read", 2n, base + 0x104n, 0x9000000003000002n, 0x3000002n),
      access("write", 1n, base + 0x108n, 0x12344123n, 0x456123n),
      access("read", 4n, base + 0x10cn, 0xffffffffbf000200n, 0x1f000200n, true),
    ]);
  });

  for (const target of ["riscv64", "riscv32"] as const) {
    it(`gives RAM and device accesses on ${target}`, function () {
      needs(this, ...traceToolsOf(target));
      const base = 0x80000000n;
      const elf = buildAt(target, base, [
        `li t0, 0x80200000; li t1, 0x100000; li t2, (7 << 16) | 0x3333; li t3, 0x10000005
         j 1f; .org 0x100; 1:
         sh t2, 6(t0); lw t0, 4(t0); lbu t0, 0(t3); sw t2, 0(t1)`,
      ]);
      const { status, accesses } = traceOnQemu(target, elf);
      expect(status).to.equal(7);
      // The store that ends the run never completes.
      expect(accesses).to.deep.equal([
        access("write", 2n, base + 0x100n, 0x80200006n),
        access("read", 4n, base + 0x104n, 0x80200004n),
        access("read", 1n, base + 0x108n, 0x10000005n, 0x10000005n, true),
      ]);
    });
  }
});
