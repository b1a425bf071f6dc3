// For `generate --with atomic`. A conditional store is unpredictable unless it follows a linked
// load of its own address, so there is no RESERVATION_BYTES here: only `eret` is sure to fail it.

pattern atomic_4_reserve(r: REG, base: REG) { ll(r, base, 0); }
pattern atomic_4_conditional(r: REG, base: REG) { sc(r, base, 0); }

pattern atomic_4_retry(r: REG, base: REG, value: REG, old: REG) {
  bne(r, REG(0), TO(done));
  nop();
again:
  ll(old, base, 0);
  move(r, value);
  sc(r, base, 0);
  beq(r, REG(0), TO(again));
  nop();
done:
}

pattern atomic_8_reserve(r: REG, base: REG) { lld(r, base, 0); }
pattern atomic_8_conditional(r: REG, base: REG) { scd(r, base, 0); }

pattern atomic_8_retry(r: REG, base: REG, value: REG, old: REG) {
  bne(r, REG(0), TO(done));
  nop();
again:
  lld(old, base, 0);
  move(r, value);
  scd(r, base, 0);
  beq(r, REG(0), TO(again));
  nop();
done:
}

pattern atomic_cancel() {
  address_of(REG(R_TEMP), next);
  dmtc0(REG(R_TEMP), CP0_EPC);
  ehb();
  eret();
next:
}
