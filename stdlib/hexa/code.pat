// How to write test programs for Hexa. Each instruction here is a bundle of one, and each access is
// `cached` unless it says otherwise.

let ELF_BITS = 64
let ELF_MACHINE = 0   // EM_NONE
let ELF_FLAGS = 0
let BIG_ENDIAN = 0

bundle = wide
  empty = nop
  limit = admit

registers = REG(1..27)

let ZERO = REG(0)
let TEMP = REG(28)
let CASE = REG(29)   // the status to report on failure
let SEEN = REG(30)
let LINK = REG(31)

access read(1) = lb | lbu
access read(2) = lh | lhu
access read(4) = lw | lwu
access read(8) = ld
access write(1) = sb
access write(2) = sh
access write(4) = sw
access write(8) = sd

// Each is also an op of isa/attributes.nml.
attribute direct = 0 noncoherent
attribute cached = 1 coherent
attribute once = 2 coherent
attribute owned = 3 coherent

pattern boot(begin: label) {
  cores_dispatch(0, begin);
  cores_park();
}

pattern start() { begin_case(1); }
pattern begin_case(status: WORD) { constant(CASE, zero_extend(XWORD, status)); }

// The highest halfword that does more than repeat the sign, and then each one below it.
pattern constant(r: REG, value: XWORD) {
  if value == sign_extend(XWORD, value<15..0>) then
    addi(r, ZERO, cast(SHALF, value<15..0>));
  else
    if value == sign_extend(XWORD, value<31..0>) then
      addi(r, ZERO, cast(SHALF, value<31..16>));
    else
      addi(r, ZERO, cast(SHALF, value<63..48>));
      append(r, r, value<47..32>);
      append(r, r, value<31..16>);
    endif;
    append(r, r, value<15..0>);
  endif;
}

pattern compare(r: REG, expected: XWORD) {
  constant(TEMP, expected);
  beq(r, TEMP, TO(same));
  jump(wayset_fail);
same:
}

pattern jump(to: label) { jmp(FAR_TO(to)); }
pattern arm(handler: label) { catch(FAR_TO(handler)); }
pattern resume(to: label) { jump(to); }

pattern unexpected() {
  get(SEEN, 1);
  get(LINK, 2);
}

pattern inspect() {
  unexpected();
  check(SEEN, "the cause");
  check(LINK, "the trapping bundle's address");
}

// The platform has no uncached range.
pattern load(r: REG, pa: XWORD, is_cached: BIT) {
  constant(TEMP, pa);
  ld(r, TEMP, 0);
}

pattern store(r: REG, pa: XWORD, is_cached: BIT) {
  constant(TEMP, pa);
  sd(r, TEMP, 0);
}

#include "cores.pat"
#include "stress.pat"
