#define WIDE
#include "../model/code.pat"

pattern clear_tables() {
  constant(SLOT, SLB_ENTRIES);
segments:
  addi(SLOT, SLOT, -1);
  slbwr(SLOT, ZERO, ZERO);
  bne(SLOT, ZERO, TO(segments));
  constant(SLOT, TLB_SETS * TLB_WAYS);
pages:
  addi(SLOT, SLOT, -1);
  tlbwr(SLOT, ZERO, ZERO);
  bne(SLOT, ZERO, TO(pages));
  fence();
}

pattern enter(TRANSLATE: BIT, USER: BIT) { setmode(TRANSLATE, USER); }
pattern fence() { flush(); }

pattern place_SLB(way: HALF, V: BIT, ESID: card(36), VSID: card(37), KS: BIT, KP: BIT) {
  stage(way, zero_extend(XWORD, V :: ESID), zero_extend(XWORD, VSID :: KS :: KP));
  slbwr(SLOT, HIGH, LOW);
}

pattern clear_SLB(way: HALF) {
  constant(SLOT, zero_extend(XWORD, way));
  slbwr(SLOT, ZERO, ZERO);
}

pattern place_TLB(way: HALF, V: BIT, VSID: card(37), PAGE: HALF, RPN: card(30), PP: card(2)) {
  stage(way, zero_extend(XWORD, V :: VSID :: PAGE), zero_extend(XWORD, RPN :: PP));
  tlbwr(SLOT, HIGH, LOW);
}

pattern clear_TLB(way: HALF) {
  constant(SLOT, zero_extend(XWORD, way));
  tlbwr(SLOT, ZERO, ZERO);
}
