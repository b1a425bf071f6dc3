// For `generate --with crossing`. The manual leaves open whether a misaligned address or a page
// fault is reported first, so there is no ALIGNMENT_FIRST here.

// As `inspect`, but mtval may be any of so many bytes: the manual asks only for the address of the
// part that faulted.
pattern inspect_within(first: XWORD, bytes: card(8)) {
  if TVAL_IS_ADDRESS == 1 then
    check(CAUSE, "mcause");
    check(EPC, "mepc");
    get_csr(EPC, CSR_MTVAL);
    constant(TEMP, first);
    sub(EPC, EPC, TEMP);
    sltiu(EPC, EPC, zero_extend(IMMEDIATE, bytes));
    check(EPC, "whether mtval is in the part that faults");
  else
    inspect();
  endif;
}
