// For `generate --with fetch`.

let STATUS_MPP = 0x1800

// `ecall` is the way back to machine mode.
pattern fetch_stub(r: REG, value: IMMEDIATE) {
  addi(r, ZERO, value);
  ecall();
}

pattern fetch_sync(pa: XWORD, cached: BIT) { fence_i(); }

// MPRV does not affect fetches, so a lower privilege must really be entered.
pattern fetch_jump(to: REG, FETCH_PRIVILEGE: LEVEL) {
  if FETCH_PRIVILEGE == MACHINE then
    jalr(ZERO, to, 0);
  else
    put_csr(CSR_MEPC, to);
    constant(TEMP, STATUS_MPP);
    csrrc(ZERO, CSR(CSR_MSTATUS), TEMP);
    if FETCH_PRIVILEGE != USER then
      constant(TEMP, zero_extend(XWORD, FETCH_PRIVILEGE) << 11);
      csrrs(ZERO, CSR(CSR_MSTATUS), TEMP);
    endif;
    mret();
  endif;
}
