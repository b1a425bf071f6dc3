// The narrower fences, for `generate --with remap`. Their parameters are named after the externs
// that memory.mmu's `invalidate` conditions read.

pattern fence_page(FENCE_VA: XWORD) {
  build(TEMP, CAUSE, FENCE_VA);
  sfence_vma(TEMP, ZERO);
}

pattern fence_space(FENCE_ASID: SATP_ASID) {
  constant(CAUSE, zero_extend(XWORD, FENCE_ASID));
  sfence_vma(ZERO, CAUSE);
}

pattern fence_page_in_space(FENCE_VA: XWORD, FENCE_ASID: SATP_ASID) {
  build(TEMP, CAUSE, FENCE_VA);
  constant(CAUSE, zero_extend(XWORD, FENCE_ASID));
  sfence_vma(TEMP, CAUSE);
}
