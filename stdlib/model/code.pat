// How to write test programs in the model instruction set. A target adds `clear_tables` and the
// patterns of its MMU.

let ELF_BITS = XLEN
let ELF_MACHINE = 0   // EM_NONE
let ELF_FLAGS = 0
let BIG_ENDIAN = 0

registers = REG(1..25)

let ZERO = REG(0)
let TEMP = REG(26)
let CASE = REG(27)   // the status to report on failure
let SLOT = REG(28)   // these three take a table entry to its place, or describe a trap
let HIGH = REG(29)
let LOW = REG(30)

access read(1) = lb | lbu
access read(2) = lh | lhu
access write(1) = sb
access write(2) = sh
access write(4) = sw
#ifdef WIDE
access read(4) = lw | lwu
access read(8) = ld
access write(8) = sd
#else
access read(4) = lw
#endif

pattern boot(begin: label) { jump(begin); }

pattern start() {
  begin_case(1);
  arm(wayset_trap);
  leave();
  clear_tables();
}

pattern begin_case(status: WORD) { constant(CASE, zero_extend(XWORD, status)); }

type SIGNED = int(XLEN)

// One instruction for each halfword that does more than repeat the sign.
pattern constant(r: REG, value: XWORD) {
  for i in 0..XLEN / 16 - 1 do
    let below = XLEN - 16 - 16 * i;
    let upper = cast(SIGNED, value) >> below;
    let more = cast(SIGNED, value) >> below - 16;
    if upper != sign_extend(SIGNED, upper<15..0>) then
      append(r, r, upper<15..0>);
    elif below == 0 || more != sign_extend(SIGNED, more<15..0>) then
      addi(r, ZERO, cast(SHALF, upper<15..0>));
    endif;
  endfor;
}

pattern compare(r: REG, expected: XWORD) {
  constant(TEMP, expected);
  beq(r, TEMP, TO(same));
  jump(wayset_fail);
same:
}

pattern jump(to: label) { jmp(FAR_TO(to)); }
pattern arm(handler: label) { catch(FAR_TO(handler)); }

pattern inspect() {
  why(SLOT, HIGH, LOW);
  check(SLOT, "the cause");
  check(HIGH, "the trapping instruction's address");
  check(LOW, "the bad address");
}

pattern resume(to: label) { jump(to); }
pattern unexpected() { why(SLOT, HIGH, LOW); }
pattern leave() { setmode(0, 0); }

// All memory is cached.
pattern load(r: REG, pa: XWORD, cached: BIT) {
  constant(TEMP, pa);
#ifdef WIDE
  ld(r, TEMP, 0);
#else
  lw(r, TEMP, 0);
#endif
}

pattern store(r: REG, pa: XWORD, cached: BIT) {
  constant(TEMP, pa);
#ifdef WIDE
  sd(r, TEMP, 0);
#else
  sw(r, TEMP, 0);
#endif
}

// Readies the operands of an instruction that writes a table entry.
pattern stage(slot: HALF, high: XWORD, low: XWORD) {
  constant(SLOT, zero_extend(XWORD, slot));
  constant(HIGH, high);
  constant(LOW, low);
}
