// What platforms share to report a result. The cases are over by then, so it uses their registers.

#include "../patterns/registers.inc"

let STATUS_WORD = REG(10)
let CHARACTER = REG(11)
let POINTER = REG(12)
let PLACE = REG(13)
let DEVICE = REG(14)

// Comes before any access: a failure may arrive with MPRV set. A trap goes on at `otherwise`.
pattern begin_report(otherwise: label) {
  leave();
  arm(otherwise);
}

// An exit status has 8 bits, and 256 must not read as success.
pattern exit_status(r: REG) {
  constant(r, 255);
  bgeu(CASE, r, TO(done));
  move(r, CASE);
done:
}

// These two store a word to a device, and stop. A trap turns a pass into a failure.

pattern signal_pass(r: REG, address: XWORD) {
  constant(DEVICE, address);
  sw(r, DEVICE, 0);
  halt();
}

pattern signal_failure(r: REG, address: XWORD) {
  begin_report(stop);
  constant(DEVICE, address);
  sw(r, DEVICE, 0);
stop:
  halt();
}
