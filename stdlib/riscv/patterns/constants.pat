// Putting values in registers. An immediate of 12 bits is signed, so the part above it is rounded
// to the nearest multiple of 4096.

pattern move(to: REG, from: REG) { addi(to, from, 0); }

pattern address_of(r: REG, place: label) {
  auipc(r, (place - here + 0x800)<31..12>);
  addi(r, r, coerce(IMMEDIATE, place - here + 4));
}

pattern constant(r: REG, value: XWORD) { build(r, ZERO, value); }

// `spare` may be overwritten, unless it is ZERO.
pattern build(r: REG, spare: REG, value: XWORD) {
  let distance = value - here;
  let rounded = distance + 0x800;
  let is_near = rounded == sign_extend(XWORD, rounded<31..0>);
  let is_word = value == sign_extend(XWORD, value<31..0>);
  let is_small = value == sign_extend(XWORD, value<11..0>);
  let auipc_suffices = is_near && distance<11..0> == 0;
  if is_small || is_word && !auipc_suffices then
    word(r, value<31..0>);
  elif is_near then
    auipc(r, rounded<31..12>);
    add_low(r, distance<11..0>);
#ifdef RV64
  else
    doubleword(r, spare, cast(SXWORD, value));
#endif
  endif;
}

// Sign-extended, in one or two instructions.
pattern word(r: REG, value: WORD) {
  let upper = (value + 0x800)<31..12>;
  if upper == 0 then
    addi(r, ZERO, coerce(IMMEDIATE, value));
  else
    lui(r, upper);
#ifdef RV64
    if value<11..0> != 0 then addiw(r, r, coerce(IMMEDIATE, value)); endif;
#else
    add_low(r, value<11..0>);
#endif
  endif;
}

pattern add_low(r: REG, low: card(12)) {
  if low != 0 then addi(r, r, cast(IMMEDIATE, low)); endif;
}

#ifdef RV64

// A value is a shorter one, shifted left, plus 12 bits. Each step here takes those bits off, and
// the zeros above them, until a word is left. That makes two to eight instructions, or with a spare
// register at most six.
pattern doubleword(r: REG, spare: REG, value: SXWORD) {
  // `x & -x` is the lowest bit that is set in x.
  let upper1 = (value + 0x800) >> 12;
  let stem1 = upper1 / (upper1 & -upper1);
  if stem1 == sign_extend(SXWORD, stem1<31..0>) then
    grow_word(r, stem1, value);
  else
    let upper2 = (stem1 + 0x800) >> 12;
    let stem2 = upper2 / (upper2 & -upper2);
    if stem2 == sign_extend(SXWORD, stem2<31..0>) then
      grow_word(r, stem2, stem1);
      grow(r, stem1, value);
    elif spare.i != 0 then
      word(spare, value<31..0>);
      word(r, (value + 0x80000000)<63..32>);
      slli(r, r, 32);
      add(r, r, spare);
    else
      let upper3 = (stem2 + 0x800) >> 12;
      grow_word(r, upper3 / (upper3 & -upper3), stem2);
      grow(r, stem2, stem1);
      grow(r, stem1, value);
    endif;
  endif;
}

// `lui` loads 20 bits at once, already shifted by 12.
pattern grow_word(r: REG, stem: SXWORD, value: SXWORD) {
  let start = if stem == sign_extend(SXWORD, stem<19..0>) then stem << 12 else stem endif;
  word(r, start<31..0>);
  grow(r, start, value);
}

// Turns `stem`, which is in the register, into `value`.
pattern grow(r: REG, stem: SXWORD, value: SXWORD) {
  let upper = cast(XWORD, (value + 0x800) & ~0xfff);
  let factor = (upper & -upper) / cast(XWORD, stem & -stem);
  // The factor is a power of two, and each mask gives one bit of its logarithm.
  slli(r, r,
    coerce(BIT, (factor & 0xffffffff00000000) != 0)
      :: coerce(BIT, (factor & 0xffff0000ffff0000) != 0)
      :: coerce(BIT, (factor & 0xff00ff00ff00ff00) != 0)
      :: coerce(BIT, (factor & 0xf0f0f0f0f0f0f0f0) != 0)
      :: coerce(BIT, (factor & 0xcccccccccccccccc) != 0)
      :: coerce(BIT, (factor & 0xaaaaaaaaaaaaaaaa) != 0));
  add_low(r, value<11..0>);
}

#endif
