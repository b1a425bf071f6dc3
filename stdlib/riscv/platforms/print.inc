// The FAIL line, for a platform with a console: a device that prints each byte stored to it.

pattern print_failure(console: XWORD) {
  begin_report(done);
  constant(DEVICE, console);
  print_text(fail_text);
  address_of(POINTER, wayset_names);
  slli(TEMP, CASE, 5);
  add(POINTER, POINTER, TEMP);
  print_from_pointer();
  print_text(at_text);
  print_hex(AT);
  print_text(seen_text);
  print_hex(SEEN);
  constant(CHARACTER, 10);
  print_character();
  jump(done);

fail_text:
  text("FAIL ");
at_text:
  text(" at 0x");
seen_text:
  text(" seen 0x");
  align(4);
done:
}

pattern print_character() { sb(CHARACTER, DEVICE, 0); }

pattern print_text(string: label) {
  address_of(POINTER, string);
  print_from_pointer();
}

pattern print_from_pointer() {
more:
  lbu(CHARACTER, POINTER, 0);
  beq(CHARACTER, ZERO, TO(done));
  print_character();
  addi(POINTER, POINTER, 1);
  jump(more);
done:
}

pattern print_hex(value: REG) {
  constant(PLACE, XLEN - 4);
more:
  srl(CHARACTER, value, PLACE);
  beq(PLACE, ZERO, TO(digit));
  comment("Skip a leading zero");
  beq(CHARACTER, ZERO, TO(next));
digit:
  andi(CHARACTER, CHARACTER, 15);
  sltiu(TEMP, CHARACTER, 10);
  bne(TEMP, ZERO, TO(decimal));
  addi(CHARACTER, CHARACTER, 0x61 - 0x3a);
decimal:
  addi(CHARACTER, CHARACTER, 0x30);
  print_character();
next:
  addi(PLACE, PLACE, -4);
  bge(PLACE, ZERO, TO(more));
}
