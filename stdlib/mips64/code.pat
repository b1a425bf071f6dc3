// How to write test programs for MIPS64. settings.inc names the registers that the patterns keep.
// Programs are linked in KSEG0 or KSEG1, at a multiple of 4 KiB, and start with their vectors.

let ELF_BITS = 64
let ELF_MACHINE = 8          // EM_MIPS
let ELF_FLAGS = 0x80000001   // Release 2, noreorder
let BIG_ENDIAN = 1

directive ".set noreorder"
directive ".set nomacro"
directive ".set noat"

registers = REG(2..25)

access read(1) = lb | lbu
access read(2) = lh | lhu
access read(4) = lw | lwu
access read(8) = ld
access write(1) = sb
access write(2) = sh
access write(4) = sw
access write(8) = sd

// The segment decides, so any RAM can be reached both ways.
attribute cached = 1 coherent
attribute uncached = 0 noncoherent

let KSEG1_BASE = 0xffffffffa0000000
let KSEG_BYTES = 0x20000000
let XKPHYS_UNCACHED = 0x9000000000000000
let XKPHYS_CACHED = 0x9800000000000000
let WRITE_BACK = 3

let STATUS_EXL = 0x2
let STATUS_ERL = 0x4
let STATUS_64_BIT = 0xe0   // KX, SX and UX
let STATUS_BEV = 0x400000
let CAUSE_CODE = 0x7c

// Constants

// One to six instructions, by which of the value's four halfwords carry information.
pattern constant(r: REG, value: DWORD) {
  if value == sign_extend(DWORD, value<31..0>) then
    word(r, value<31..0>);
  elif value<63..32> == 0 && value<31..15> == 0x1ffff then
    word(r, value<31..0>);
    dext(r, r, 0, 31);
  elif value<31..16> == 0 then
    word(r, value<63..32>);
    dsll32(r, r, 0);
    set_bits(r, value<15..0>);
  elif value == sign_extend(DWORD, value<47..0>) then
    word(r, value<47..16>);
    append(r, value<15..0>);
  elif value<47..0> == sign_extend(card(48), value<31..0>) then
    // As in an XKPHYS address. The top halfword is loaded at the bottom and copied up.
    word(r, value<31..16> :: value<63..48>);
    dinsu(r, r, 16, 31);
    if value<15..0> != value<63..48> then xori(r, r, value<15..0> ^ value<63..48>); endif;
  else
    word(r, value<63..32>);
    append(r, value<31..16>);
    append(r, value<15..0>);
  endif;
}

// Sign-extended, in one or two instructions.
pattern word(r: REG, value: WORD) {
  if value<31..16> == 0 then
    ori(r, REG(0), value<15..0>);
  elif value == sign_extend(WORD, value<15..0>) then
    daddiu(r, REG(0), cast(SHALF, value<15..0>));
  else
    lui(r, value<31..16>);
    set_bits(r, value<15..0>);
  endif;
}

pattern append(r: REG, half: HALF) {
  dsll(r, r, 16);
  set_bits(r, half);
}

pattern set_bits(r: REG, half: HALF) {
  if half != 0 then ori(r, r, half); endif;
}

pattern address_of(r: REG, place: label) {
  lui(r, place<31..16>);
  ori(r, r, place<15..0>);
}

pattern move(to: REG, from: REG) { or(to, from, REG(0)); }

// The caller clears the hazard.
pattern set_cp0(to: CP0_ADDRESS, value: DWORD) {
  if value == 0 then
    mtc0(REG(0), to);
  else
    constant(REG(R_TEMP), value);
    if value == sign_extend(DWORD, value<31..0>) then
      mtc0(REG(R_TEMP), to);
    else
      dmtc0(REG(R_TEMP), to);
    endif;
  endif;
}

// Start-up

pattern boot(begin: label) {
  global wayset_vectors:
  // The entry point is also the 32-bit refill vector. A faulty processor that comes here with an
  // exception (EXL without ERL) must not start the program again.
  mfc0(REG(R_TEMP), CP0_STATUS);
  andi(REG(R_TEMP), REG(R_TEMP), STATUS_ERL + STATUS_EXL);
  xori(REG(R_TEMP), REG(R_TEMP), STATUS_EXL);
  bne(REG(R_TEMP), REG(0), TO(begin));
  nop();
  vector(VECTOR_TLB_REFILL, dispatch);

  origin(VECTOR_XTLB_REFILL);
  vector(VECTOR_XTLB_REFILL, dispatch);

  origin(VECTOR_CACHE_ERROR);
  vector(VECTOR_CACHE_ERROR, dispatch);

  origin(VECTOR_GENERAL);
  comment("A trap instruction for which no handler is armed is a failed comparison");
  mfc0(REG(R_TEMP), CP0_CAUSE);
  andi(REG(R_TEMP), REG(R_TEMP), CAUSE_CODE);
  xori(REG(R_TEMP), REG(R_TEMP), 4 * EXC_TRAP);
  bne(REG(R_TEMP), REG(0), TO(general));
  nop();
  address_of(REG(R_TEMP), wayset_trap);
  beq(REG(R_TEMP), REG(R_HANDLER), TO(mismatch));
  nop();
general:
  vector(VECTOR_GENERAL, dispatch);
dispatch:
  enter_handler();
mismatch:
  report_mismatch();
}

pattern start() {
  begin_case(1);
  arm(wayset_trap);
  comment("EBase may change only while BEV is set");
  set_cp0(CP0_STATUS, STATUS_BEV + STATUS_64_BIT);
  ehb();
  address_of(REG(R_TEMP), wayset_vectors);
  mtc0(REG(R_TEMP), CP0_EBASE);
  set_cp0(CP0_CAUSE, 0);
  ehb();
  set_cp0(CP0_STATUS, STATUS_64_BIT);

  comment("KSEG0 is write-back, which concerns instruction fetches too");
  mfc0(REG(R_TEMP), CP0_CONFIG);
  word(REG(R_TRAP), WRITE_BACK);
  ins(REG(R_TEMP), REG(R_TRAP), 0, 2);
  mtc0(REG(R_TEMP), CP0_CONFIG);
  address_of(REG(R_TEMP), configured);
  jr_hb(REG(R_TEMP));
  nop();
configured:

  comment("Clear the JTLB");
  set_cp0(CP0_PAGE_MASK, 0);
  set_cp0(CP0_WIRED, 0);
  set_cp0(CP0_ENTRY_LO0, 0);
  set_cp0(CP0_ENTRY_LO1, 0);
  for way in 0..JTLB_ENTRIES - 1 do
    clear_JTLB(way<5..0>);
  endfor;
  fence();
}

pattern begin_case(status: WORD) { word(REG(R_CASE), status); }

// Checks

// A conditional trap reaches from anywhere and has no delay slot. The general vector passes it on
// to `report_mismatch`.
pattern compare(r: REG, expected: DWORD) {
  if expected == sign_extend(DWORD, expected<15..0>) then
    tnei(r, cast(SHALF, expected<15..0>));
  else
    if expected != sign_extend(DWORD, expected<47..0>) && expected<47..32> != 0
        && expected<31..16> != 0 then
      // A second register saves one of the six instructions that `constant` would take.
      word(REG(R_TEMP), expected<31..0>);
      word(REG(R_TRAP), expected<63..32>);
      dinsu(REG(R_TEMP), REG(R_TRAP), 0, 31);
    else
      constant(REG(R_TEMP), expected);
    endif;
    tne(r, REG(R_TEMP), 0);
  endif;
}

// Finds the compared register in the trap instruction, and its value through a jump table.
pattern report_mismatch() {
  dmfc0(REG(R_AT), CP0_EPC);
  lw(REG(R_TEMP), REG(R_AT), 0);
  ext(REG(R_TEMP), REG(R_TEMP), 21, 4);
  sll(REG(R_TEMP), REG(R_TEMP), 3);
  address_of(REG(R_HANDLER), table);
  daddu(REG(R_TEMP), REG(R_TEMP), REG(R_HANDLER));
  arm(wayset_trap);
  jr(REG(R_TEMP));
  nop();
table:
  for i in 0..31 do
    j(FAR_TO(wayset_fail));
    move(REG(R_TEMP), REG(i<4..0>));
  endfor;
}

// With these, `--ops` can test the instructions that use HI and LO.
pattern read_HI(r: REG) { mfhi(r); }
pattern read_LO(r: REG) { mflo(r); }
pattern write_HI(r: REG) { mthi(r); }
pattern write_LO(r: REG) { mtlo(r); }

// Jumps and traps

pattern jump(to: label) {
  j(FAR_TO(to));
  nop();
}

pattern arm(handler: label) { address_of(REG(R_HANDLER), handler); }

pattern vector(offset: HALF, dispatch: label) {
  j(FAR_TO(dispatch));
  ori(REG(R_TRAP), REG(0), offset);
}

// Does once what each handler would need: gathers the facts, disarms, and leaves exception level.
// A trap in the handler is then reported like any other.
pattern enter_handler() {
  mfc0(REG(R_TEMP), CP0_CAUSE);
  andi(REG(R_TEMP), REG(R_TEMP), CAUSE_CODE);
  or(REG(R_TRAP), REG(R_TRAP), REG(R_TEMP));
  dmfc0(REG(R_EPC), CP0_EPC);
  dmfc0(REG(R_BAD), CP0_BAD_VADDR);
  comment("Only TLB and address errors set BadVAddr");
  sltiu(REG(R_TEMP), REG(R_TEMP), 4 * EXC_ADDRESS_STORE + 1);
  movz(REG(R_BAD), REG(0), REG(R_TEMP));
  dmtc0(REG(R_HANDLER), CP0_EPC);
  dmtc0(REG(R_HANDLER), CP0_ERROR_EPC);   // where `eret` goes after a cache error
  arm(wayset_trap);
  ehb();
  eret();
}

// R_TRAP comes first because a long comparison overwrites it.
pattern inspect() {
  check(REG(R_TRAP), "the vector's offset + 4 * the cause code");
  check(REG(R_EPC), "EPC");
  check(REG(R_BAD), "BadVAddr");
}

// A trap leaves the ASID as it was, and `enter_handler` has already returned from it.
pattern resume(to: label) { jump(to); }

pattern unexpected() {
  move(REG(R_AT), REG(R_EPC));
  ext(REG(R_TEMP), REG(R_TRAP), 2, 4);
}

// Spins for good, for a platform that has reported its result.
pattern halt() {
again:
  jump(again);
}

// Physical memory

pattern load(r: REG, pa: DWORD, cached: BIT) {
  point_near(pa, cached);
  ld(r, REG(R_TEMP), cast(SHALF, pa<15..0>));
}

pattern store(r: REG, pa: DWORD, cached: BIT) {
  point_near(pa, cached);
  sd(r, REG(R_TEMP), cast(SHALF, pa<15..0>));
}

// Makes R_TEMP an unmapped address of `pa`, less the low halfword, which becomes the offset.
pattern point_near(pa: DWORD, cached: BIT) {
  let base = pa - sign_extend(DWORD, pa<15..0>);
  if pa < KSEG_BYTES then
    constant(REG(R_TEMP), if cached then base + KSEG0_BASE else base + KSEG1_BASE endif);
  else
    constant(REG(R_TEMP), if cached then base + XKPHYS_CACHED else base + XKPHYS_UNCACHED endif);
  endif;
}

// Address translation

pattern enter(CurrentASID: BYTE) {
  set_cp0(CP0_ENTRY_HI, zero_extend(DWORD, CurrentASID));
  ehb();
}

// Each `tlbwi` has emptied the DTLB already.
pattern fence() { ehb(); }

pattern place_JTLB(way: TLB_INDEX, R: card(2), VPN2: VPN2_BITS, ASID: BYTE, G: BIT,
#ifdef LARGE_PAGES
                   SCALE: card(2),
#endif
                   PFN0: PFN_BITS, C0: card(3), D0: BIT, V0: BIT, PFN1: PFN_BITS, C1: card(3),
                   D1: BIT, V1: BIT) {
  // EntryHi ignores the bits between R and VPN2, and copies of R's low bit are the cheapest.
  let region = sign_extend(card(63 - SEGMENT_BITS), R<0>);
  set_cp0(CP0_ENTRY_HI, R<1> :: region :: VPN2 :: zero_extend(card(13), ASID));
  set_cp0(CP0_ENTRY_LO0, zero_extend(DWORD, PFN0 :: C0 :: D0 :: V0 :: G));
  set_cp0(CP0_ENTRY_LO1, zero_extend(DWORD, PFN1 :: C1 :: D1 :: V1 :: G));
#ifdef LARGE_PAGES
  set_cp0(CP0_PAGE_MASK, (coerce(DWORD, 0x2000) << 4 * zero_extend(DWORD, SCALE)) - 0x2000);
#endif
  write_way(way);
}

// KSEG0 is never looked up, so it does not matter what EntryLo0 and EntryLo1 hold.
pattern clear_JTLB(way: TLB_INDEX) {
  set_cp0(CP0_ENTRY_HI, KSEG0_BASE + (zero_extend(DWORD, way) << 16));
#ifdef LARGE_PAGES
  set_cp0(CP0_PAGE_MASK, 0);
#endif
  write_way(way);
}

pattern write_way(way: TLB_INDEX) {
  set_cp0(CP0_INDEX, zero_extend(DWORD, way));
  ehb();
  tlbwi();
}

#include "patterns/atomic.pat"
#include "patterns/crossing.pat"
#include "patterns/fetch.pat"
