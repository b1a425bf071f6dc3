// For `generate --with atomic`. Each retry is a constrained loop, which the manual guarantees to end.

// A reservation reaches no further than an aligned block of this size. With 0, cases do not rely
// on that.
let RESERVATION_BYTES = LINE_BYTES

let RELAXED = ORDER(0)

// One hart cannot see what aq and rl do, so they vary with the register.
#define ANY_ORDER ORDER(r.i<1..0>)

// Any code but zero is a failure.
pattern succeeded(r: REG) { sltiu(r, r, 1); }

// Words

pattern atomic_4_reserve(r: REG, base: REG) { lr_w(r, base, RELAXED); }

pattern atomic_4_conditional(r: REG, base: REG) {
  sc_w(r, base, r, RELAXED);
  succeeded(r);
}

pattern atomic_4_retry(r: REG, base: REG, value: REG, old: REG) {
  bne(r, ZERO, TO(done));
again:
  lr_w(old, base, RELAXED);
  sc_w(r, base, value, RELAXED);
  bne(r, ZERO, TO(again));
  succeeded(r);
done:
}

pattern atomic_4_swap(r: REG, base: REG, x: REG) { amoswap_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_add(r: REG, base: REG, x: REG) { amoadd_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_and(r: REG, base: REG, x: REG) { amoand_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_or(r: REG, base: REG, x: REG) { amoor_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_xor(r: REG, base: REG, x: REG) { amoxor_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_min(r: REG, base: REG, x: REG) { amomin_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_max(r: REG, base: REG, x: REG) { amomax_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_minu(r: REG, base: REG, x: REG) { amominu_w(r, base, x, #ANY_ORDER); }
pattern atomic_4_maxu(r: REG, base: REG, x: REG) { amomaxu_w(r, base, x, #ANY_ORDER); }

#ifdef RV64

// Doublewords

pattern atomic_8_reserve(r: REG, base: REG) { lr_d(r, base, RELAXED); }

pattern atomic_8_conditional(r: REG, base: REG) {
  sc_d(r, base, r, RELAXED);
  succeeded(r);
}

pattern atomic_8_retry(r: REG, base: REG, value: REG, old: REG) {
  bne(r, ZERO, TO(done));
again:
  lr_d(old, base, RELAXED);
  sc_d(r, base, value, RELAXED);
  bne(r, ZERO, TO(again));
  succeeded(r);
done:
}

pattern atomic_8_swap(r: REG, base: REG, x: REG) { amoswap_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_add(r: REG, base: REG, x: REG) { amoadd_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_and(r: REG, base: REG, x: REG) { amoand_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_or(r: REG, base: REG, x: REG) { amoor_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_xor(r: REG, base: REG, x: REG) { amoxor_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_min(r: REG, base: REG, x: REG) { amomin_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_max(r: REG, base: REG, x: REG) { amomax_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_minu(r: REG, base: REG, x: REG) { amominu_d(r, base, x, #ANY_ORDER); }
pattern atomic_8_maxu(r: REG, base: REG, x: REG) { amomaxu_d(r, base, x, #ANY_ORDER); }

#endif
