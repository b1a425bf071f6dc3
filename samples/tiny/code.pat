let ELF_BITS = 32
let ELF_MACHINE = 0
let ELF_FLAGS = 0
let BIG_ENDIAN = 0

// r0 is for the patterns, r1 holds the status, and r2 and r3 describe a trap.
registers = REG(4..15)

access read(1) = ld
access write(1) = st

let DIRECT = 32

pattern boot(begin: label) { jump(begin); }

pattern start() {
  begin_case(1);
  for way in 0..3 do
    clear_TLB(way<1..0>);
  endfor;
}

pattern begin_case(status: BYTE) { set(REG(1), status); }
pattern constant(r: REG, value: BYTE) { set(r, value); }
pattern jump(to: label) { jmp(TO(to)); }

pattern compare(r: REG, expected: BYTE) {
  set(REG(0), expected);
  bne(r, REG(0), TO(wayset_fail));
}

pattern load(r: REG, pa: BYTE, cached: card(1)) {
  set(REG(0), DIRECT + pa);
  ld(r, REG(0));
}

pattern store(r: REG, pa: BYTE, cached: card(1)) {
  set(REG(0), DIRECT + pa);
  st(r, REG(0));
}

pattern arm(handler: label) { catch(TO(handler)); }

pattern inspect() {
  why(REG(2), REG(3));
  check(REG(2), "the cause");
  check(REG(3), "the bad address");
}

pattern resume(to: label) { jump(to); }
pattern unexpected() {}

pattern place_TLB(way: card(2), USED: card(1), PAGE: card(2), FRAME: card(2), VALID: card(1)) {
  map(way, USED :: PAGE :: FRAME :: VALID);
}

pattern clear_TLB(way: card(2)) { map(way, 0); }
