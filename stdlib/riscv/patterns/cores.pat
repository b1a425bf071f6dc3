// Programs for several cores, whose harts are numbered from 0 without gaps. How a core waits is up
// to the platform: see platforms/wait.inc.

pattern cores_boot(begin: label) { boot_harts(begin, 0); }

pattern cores_dispatch(core: WORD, entry: label) {
  get_csr(TEMP, CSR_MHARTID);
  add_low(TEMP, (-core)<11..0>);
  bne(TEMP, ZERO, TO(other));
  cores_far_jump(ZERO, entry);
other:
}

pattern cores_park() { halt(); }

pattern cores_far_jump(link: REG, to: label) {
  auipc(TEMP, (to - here + 0x800)<31..12>);
  jalr(link, TEMP, coerce(IMMEDIATE, to - here + 4));
}

pattern cores_call(link: REG, routine: label) {
  if here - routine < 0x100000 then
    jal(link, FAR_TO(routine));
  else
    cores_far_jump(link, routine);
  endif;
}

pattern cores_return(link: REG) { jalr(ZERO, link, 0); }

pattern cores_loop(counter: REG, again: label) {
  addi(counter, counter, -1);
  beq(counter, ZERO, TO(done));
  cores_far_jump(ZERO, again);
done:
}

pattern cores_address(r: REG, pa: XWORD, cached: BIT) { constant(r, pa); }

pattern cores_fence() { fence(ACCESSES(0b0011), ACCESSES(0b0011)); }

pattern cores_signal(flag: label, count: WORD) {
  word(CAUSE, count);
  auipc(TEMP, (flag - here + 0x800)<31..12>);
  cores_fence();
  sw(CAUSE, TEMP, coerce(IMMEDIATE, flag - here + 8));
}

// The only atomic instruction, which a core without one skips by its trap.
pattern cores_lock(lock: label) {
  move(REG(1), SEEN);
  leave();
  arm(first);
  address_of(TEMP, lock);
  addi(EPC, ZERO, 1);
  amoswap_w(EPC, TEMP, EPC, ORDER(0));
  beq(EPC, ZERO, TO(first));
  halt();
first:
  move(SEEN, REG(1));
}
