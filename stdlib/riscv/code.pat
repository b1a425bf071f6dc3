// How to write test programs for RISC-V. They run in machine mode, on hart 0 unless they are for
// several cores, and the accesses under test take a lower privilege through mstatus.MPRV. So code
// needs no page tables, and no trap can be delegated.

let ELF_BITS = XLEN
let ELF_MACHINE = 243   // EM_RISCV
let ELF_FLAGS = 0       // no compressed instructions, soft floating point
let BIG_ENDIAN = 0

directive ".option norelax"
directive ".option norvc"

// patterns/registers.inc names the others.
registers = REG(1..24)

access read(1) = lb | lbu
access read(2) = lh | lhu
access write(1) = sb
access write(2) = sh
access write(4) = sw
#ifdef RV64
access read(4) = lw | lwu
access read(8) = ld
access write(8) = sd
#else
access read(4) = lw
#endif

#include "patterns/registers.inc"
#include "patterns/constants.pat"
#include "patterns/cores.pat"
#include "patterns/stress.pat"
#include "patterns/atomic.pat"
#include "patterns/crossing.pat"
#include "patterns/fetch.pat"
#include "patterns/remap.pat"

let STATUS_MPRV = 0x20000
let PMP_ALLOW_ALL = 0x1f   // read, write and execute, in a range that is a power of two

// Start-up

pattern boot(begin: label) { boot_harts(begin, 1); }

pattern boot_harts(begin: label, first_only: BIT) {
  if first_only == 1 then
    get_csr(TEMP, CSR_MHARTID);
    bne(TEMP, ZERO, TO(park));
  endif;
  jump(begin);
park:
  halt();

  comment("A failed comparison comes to the entry for its register");
  global wayset_mismatches:
  for i in 0..31 do
    move(SEEN, REG(i<4..0>));
    jump(mismatch);
  endfor;
mismatch:
  comment("Report the comparison's last instruction, not the one after it");
  addi(AT, AT, -4);
  jump(wayset_fail);

  // Some cores keep no lower bits of mtvec.
  align(256);
  comment("Every trap comes here and disarms its handler, so that a trap there is reported");
  global wayset_vector:
  get_csr(CAUSE, CSR_MCAUSE);
  get_csr(EPC, CSR_MEPC);
  move(TEMP, HANDLER);
  arm(wayset_trap);
  jalr(ZERO, TEMP, 0);
}

pattern start() {
  begin_case(1);
  arm(wayset_trap);
  address_of(MISMATCHES, wayset_mismatches);
  address_of(TEMP, wayset_vector);
  put_csr(CSR_MTVEC, TEMP);
  leave();
  if HAS_PMP == 1 then
    comment("Open all memory to the lower privileges");
    set_csr(CSR_PMPADDR0, -1);
    set_csr(CSR_PMPCFG0, PMP_ALLOW_ALL);
  endif;
  set_csr(CSR_SATP, 0);
  fence();
}

pattern begin_case(status: WORD) { constant(CASE, zero_extend(XWORD, status)); }

// Checks

// A branch reaches only 4 KiB, so it skips a jump that reaches from anywhere.
pattern compare(r: REG, expected: XWORD) {
  if expected == 0 then
    beq(r, ZERO, TO(same));
  else
    build(TEMP, REG(if r.i == CAUSE.i then 0 else CAUSE.i endif), expected);
    beq(r, TEMP, TO(same));
  endif;
  jalr(AT, MISMATCHES, 8 * zero_extend(IMMEDIATE, r.i));
same:
}

// Jumps and traps

pattern jump(to: label) { jal(ZERO, FAR_TO(to)); }

pattern arm(handler: label) { address_of(HANDLER, handler); }

// CAUSE comes first because a long comparison overwrites it.
pattern inspect() {
  check(CAUSE, "mcause");
  check(EPC, "mepc");
  get_csr(EPC, CSR_MTVAL);
  check(EPC, "mtval");
}

// The trap has changed MPP.
pattern resume(to: label) {
  put_csr(CSR_MSTATUS, CONTEXT);
  jump(to);
}

// SEEN is CAUSE already.
pattern unexpected() { move(AT, EPC); }

pattern halt() {
again:
  wfi();
  jump(again);
}

// Physical memory. Its address alone says whether it is cached.

#define NEAR_PA (pa - here + 0x80000800) >> 31 <= 1

// The offset that leaves the cheapest base: within 2 GiB of the program, one `auipc`.
#define OFFSET_OF_PA coerce(IMMEDIATE, if #NEAR_PA then pa - here else pa endif)

pattern load(r: REG, pa: XWORD, cached: BIT) {
  let offset = #OFFSET_OF_PA;
  constant(TEMP, pa - sign_extend(XWORD, offset));
#ifdef RV64
  ld(r, TEMP, offset);
#else
  lw(r, TEMP, offset);
#endif
}

pattern store(r: REG, pa: XWORD, cached: BIT) {
  let offset = #OFFSET_OF_PA;
  constant(TEMP, pa - sign_extend(XWORD, offset));
#ifdef RV64
  sd(r, TEMP, offset);
#else
  sw(r, TEMP, offset);
#endif
}

// Address translation

pattern select_space(MODE: SATP_MODE, CurrentASID: SATP_ASID, ROOT: SATP_PPN) {
  set_csr(CSR_SATP, MODE :: CurrentASID :: ROOT);
}

pattern fence() { sfence_vma(ZERO, ZERO); }

// An access of machine mode needs neither MPRV nor MPP.
pattern enter(PRIVILEGE: LEVEL, SUM: BIT, MXR: BIT) {
  let rights = zero_extend(XWORD, MXR :: SUM) << 18;
  let borrowed = STATUS_MPRV | zero_extend(XWORD, PRIVILEGE) << 11;
  constant(CONTEXT, if PRIVILEGE == MACHINE then rights else rights | borrowed endif);
  put_csr(CSR_MSTATUS, CONTEXT);
}

pattern leave() { put_csr(CSR_MSTATUS, ZERO); }

// Control and status registers

pattern get_csr(r: REG, number: card(12)) { csrrs(r, CSR(number), ZERO); }

pattern put_csr(number: card(12), r: REG) { csrrw(ZERO, CSR(number), r); }

pattern set_csr(number: card(12), value: XWORD) {
  if value < 32 then
    csrrwi(ZERO, CSR(number), value<4..0>);
  else
    build(TEMP, CAUSE, value);
    put_csr(number, TEMP);
  endif;
}
