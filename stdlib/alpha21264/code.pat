#define WIDE
#include "../model/code.pat"

pattern clear_tables() {
  constant(SLOT, DTB_ENTRIES);
next:
  addi(SLOT, SLOT, -1);
  dtbwr(SLOT, ZERO, ZERO);
  bne(SLOT, ZERO, TO(next));
}

pattern enter(TRANSLATE: BIT, USER: BIT, CurrentASN: BYTE) {
  setasn(CurrentASN);
  setmode(TRANSLATE, USER);
}

pattern place_DTB(way: HALF, V: BIT, VPN: card(35), GH: card(2), ASN: BYTE, ASM: BIT, PFN: card(31),
                  KRE: BIT, KWE: BIT, URE: BIT, UWE: BIT, FOR: BIT, FOW: BIT) {
  stage(way, zero_extend(XWORD, V :: VPN :: GH :: ASN :: ASM),
        zero_extend(XWORD, PFN :: KRE :: KWE :: URE :: UWE :: FOR :: FOW));
  dtbwr(SLOT, HIGH, LOW);
}

pattern clear_DTB(way: HALF) {
  constant(SLOT, zero_extend(XWORD, way));
  dtbwr(SLOT, ZERO, ZERO);
}
