// Programs for several cores.

// A wait fails after this many rounds of polls in which no core has signalled.
let WAIT_LIMIT = 5000
let WAIT_POLLS = 32

assert(WAIT_LIMIT >= 1 && WAIT_LIMIT < 2 ** 31, "WAIT_LIMIT must be from 1 to 2 ** 31 - 1.")
assert(WAIT_POLLS >= 1 && WAIT_POLLS < 2 ** 31, "WAIT_POLLS must be from 1 to 2 ** 31 - 1.")

// The last six of `registers`, which a wait may overwrite.
let WAIT_FLAG = REG(22)
let WAIT_COUNT = REG(23)
let WAIT_ROUNDS = REG(24)
let WAIT_SUM = REG(25)
let WAIT_OLD_SUM = REG(26)
let WAIT_POINTER = REG(27)

pattern address_of(r: REG, place: label) {
  append(r, ZERO, place<31..16>);
  append(r, r, place<15..0>);
}

pattern cores_boot(begin: label) { jump(begin); }
pattern cores_park() { halt(ZERO); }

pattern cores_dispatch(core: HALF, entry: label) {
  get(TEMP, 0);
  addi(TEMP, TEMP, cast(SHALF, -core));
  bne(TEMP, ZERO, TO(other));
  jump(entry);
other:
}

pattern cores_call(link: REG, routine: label) {
  address_of(link, back);
  jump(routine);
back:
}

pattern cores_loop(counter: REG, again: label) {
  addi(counter, counter, -1);
  beq(counter, ZERO, TO(done));
  jump(again);
done:
}

pattern cores_return(link: REG) { jr(link); }
pattern cores_address(r: REG, pa: XWORD, attribute_value: BYTE) { constant(r, pa); }
pattern cores_fence() { fence(); }

pattern cores_signal(flag: label, count: WORD) {
  constant(SEEN, zero_extend(XWORD, count));
  address_of(TEMP, flag);
  fence();
  sd(SEEN, TEMP, 0);
}

pattern cores_wait(flag: label, count: WORD) {
  constant(WAIT_COUNT, zero_extend(XWORD, count));
  address_of(WAIT_FLAG, flag);
  cores_call(LINK, wayset_wait);
}

pattern cores_waiting(flags: label, end: label, late: label) {
  global wayset_wait:
  addi(WAIT_SUM, ZERO, 0);
afresh:
  constant(WAIT_ROUNDS, WAIT_LIMIT);
again:
  constant(TEMP, WAIT_POLLS);
poll:
  ld(SEEN, WAIT_FLAG, 0);
  bne(SEEN, WAIT_COUNT, TO(not_yet));
  fence();
  jr(LINK);
not_yet:
  addi(TEMP, TEMP, -1);
  bne(TEMP, ZERO, TO(poll));

  comment("The sum of the flags changes whenever a core signals");
  addi(WAIT_OLD_SUM, WAIT_SUM, 0);
  addi(WAIT_SUM, ZERO, 0);
  address_of(WAIT_POINTER, flags);
  address_of(TEMP, end);
more:
  ld(SEEN, WAIT_POINTER, 0);
  add(WAIT_SUM, WAIT_SUM, SEEN);
  addi(WAIT_POINTER, WAIT_POINTER, 8);
  bne(WAIT_POINTER, TEMP, TO(more));
  bne(WAIT_SUM, WAIT_OLD_SUM, TO(afresh));
  addi(WAIT_ROUNDS, WAIT_ROUNDS, -1);
  bne(WAIT_ROUNDS, ZERO, TO(again));
  jump(late);
}
