// How a core waits for another. It polls in rounds, and where there is a timer it naps between
// them once all is quiet. So on an emulator the bound is a time, and the threads leave the host's
// cores to each other.

#include "../patterns/registers.inc"

// A wait fails after this many rounds in which no core has signalled.
let WAIT_LIMIT = 5000
let WAIT_POLLS = 16

// The first of those rounds have no naps, so that cores that run side by side seldom take one.
let WAIT_ALERT = 64

// A nap, in ticks of the timer: half a millisecond on QEMU.
let WAIT_NAP = 5000

assert(WAIT_LIMIT >= 1 && WAIT_LIMIT < 2 ** 31, "WAIT_LIMIT must be from 1 to 2 ** 31 - 1.")
assert(WAIT_POLLS >= 1 && WAIT_POLLS < 2 ** 31, "WAIT_POLLS must be from 1 to 2 ** 31 - 1.")

// The last six of `registers`, which a wait may overwrite.
let WAIT_FLAG = REG(19)
let WAIT_COUNT = REG(20)
let WAIT_ROUNDS = REG(21)
let WAIT_SUM = REG(22)
let WAIT_POINTER = REG(23)
let WAIT_TEMP = REG(24)

pattern cores_wait(flag: label, count: WORD) {
  word(WAIT_COUNT, count);
  address_of(WAIT_FLAG, flag);
  jalr(AT, MISMATCHES, coerce(IMMEDIATE, wayset_wait - wayset_mismatches));
}

pattern cores_waiting(flags: label, end: label, late: label) {
  global wayset_wait:
  move(WAIT_SUM, ZERO);
afresh:
  word(WAIT_ROUNDS, WAIT_LIMIT);
round:
  word(TEMP, WAIT_POLLS);
poll:
  lw(SEEN, WAIT_FLAG, 0);
  bne(SEEN, WAIT_COUNT, TO(not_yet));
  fence(ACCESSES(0b0011), ACCESSES(0b0011));   // not cores_fence, which a code.pat may lack
  jalr(ZERO, AT, 0);
not_yet:
  addi(TEMP, TEMP, -1);
  bne(TEMP, ZERO, TO(poll));
  beq(WAIT_ROUNDS, ZERO, TO(give_up));
  addi(WAIT_ROUNDS, WAIT_ROUNDS, -1);
  if CLINT != 0 && WAIT_ALERT < WAIT_LIMIT then
    word(TEMP, coerce(WORD, WAIT_LIMIT - WAIT_ALERT));
    bgeu(WAIT_ROUNDS, TEMP, TO(alert));
    cores_nap();
  endif;
alert:

  comment("The sum of the flags changes whenever a core signals");
  move(WAIT_TEMP, WAIT_SUM);
  move(WAIT_SUM, ZERO);
  address_of(WAIT_POINTER, flags);
  address_of(EPC, end);
more:
  lw(TEMP, WAIT_POINTER, 0);
  add(WAIT_SUM, WAIT_SUM, TEMP);
  addi(WAIT_POINTER, WAIT_POINTER, XLEN / 8);
  bne(WAIT_POINTER, EPC, TO(more));
  beq(WAIT_SUM, WAIT_TEMP, TO(round));
  jump(afresh);

give_up:
  addi(AT, AT, -4);
  jump(late);
#ifdef WAIT_OWN_PAGE
  align(4096);
#endif
}

// The timer's interrupt ends `wfi`, but is never taken. A core that has no `mie`, such as the
// model, or no such timer, traps and so stays awake.
pattern cores_nap() {
  arm(awake);
  set_csr(0x304, 0x80);   // mie.MTIE
  comment("Read the upper half of mtime first: a carry in between only shortens the nap");
  constant(WAIT_POINTER, CLINT + 0xbff8);
  lw(EPC, WAIT_POINTER, 4);
  lw(WAIT_TEMP, WAIT_POINTER, 0);
  word(TEMP, WAIT_NAP);
  add(WAIT_TEMP, WAIT_TEMP, TEMP);
  sltu(TEMP, WAIT_TEMP, TEMP);
  add(EPC, EPC, TEMP);
  get_csr(TEMP, CSR_MHARTID);
  slli(TEMP, TEMP, 3);
  constant(WAIT_POINTER, CLINT + 0x4000);
  add(WAIT_POINTER, WAIT_POINTER, TEMP);
  sw(EPC, WAIT_POINTER, 4);
  sw(WAIT_TEMP, WAIT_POINTER, 0);
  wfi();
  set_csr(0x304, 0);
awake:
  arm(wayset_trap);
}
