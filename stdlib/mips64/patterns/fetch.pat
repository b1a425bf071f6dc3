// For `generate --with fetch`.

pattern fetch_stub(r: REG, value: HALF) {
  ori(r, REG(0), value);
  syscall(0);
}

// A stub is one doubleword, and so within one line.
pattern fetch_sync(pa: DWORD, cached: BIT) {
  if cached == 1 then
    point_near(pa, cached);
    synci(REG(R_TEMP), cast(SHALF, pa<15..0>));
  endif;
  sync(0);
}

// The barrier makes new code and new TLB entries visible to the fetch.
pattern fetch_jump(to: REG) {
  jr_hb(to);
  nop();
}
