#include "../model/code.pat"

pattern clear_tables() {
  constant(SLOT, 2 ** SELECTOR_BITS);
next:
  addi(SLOT, SLOT, -1);
  sdtwr(SLOT, ZERO, ZERO);
  bne(SLOT, ZERO, TO(next));
  fence();
}

pattern select_space(PAGING: BIT, DIRECTORY: card(20)) { paging(PAGING, DIRECTORY); }
pattern fence() { flush(); }

pattern enter(TRANSLATE: BIT, USER: BIT, SELECTED: SELECTOR) {
  setds(zero_extend(card(13), SELECTED));
  setmode(TRANSLATE, USER);
}

pattern place_SDT(way: HALF, P: BIT, W: BIT, G: BIT, LIMIT: card(20), BASE: WORD) {
  stage(way, zero_extend(XWORD, P :: W :: G :: LIMIT), BASE);
  sdtwr(SLOT, HIGH, LOW);
}

pattern clear_SDT(way: HALF) {
  constant(SLOT, zero_extend(XWORD, way));
  sdtwr(SLOT, ZERO, ZERO);
}
