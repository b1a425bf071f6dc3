// What `wayset stress` needs beyond the patterns for several cores.

// Each step can be undone, so a difference in the sum or in the value always survives. The shifts
// spread it both ways, which keeps a later error from making up for it.
pattern stress_fold(sum: REG, value: REG) {
  add(sum, sum, value);
  slli(TEMP, sum, 11);
  add(sum, sum, TEMP);
  srli(TEMP, sum, 7);
  xor(sum, sum, TEMP);
}

pattern stress_stir(r: REG, by: REG) { add(r, r, by); }

// A fence that has reads, writes or both on each side.
pattern stress_pause(choice: WORD) {
  fence(ACCESSES((1 + choice % 3)<3..0>), ACCESSES((1 + choice / 3 % 3)<3..0>));
}

let PMP_ALLOW_BELOW = 0x0f   // read, write and execute, below the entry's address

// The architecture has no settings for caches, so add your core's here. This chooses how physical
// memory protection describes its one range.
pattern stress_configure(core: WORD, choice: WORD) {
  if HAS_PMP == 1 && choice<0> == 1 then set_csr(CSR_PMPCFG0, PMP_ALLOW_BELOW); endif;
}

// Translation. A core's tables are the window's last-level ones, and then one for each level above.

let STRESS_WINDOW = 0x40000000
let STRESS_PAGES = 4096
let STRESS_PAGE_BYTES = 4096
let STRESS_ENTRY_BYTES = XLEN / 8
let STRESS_LEAF_BYTES = STRESS_PAGES * STRESS_ENTRY_BYTES
let STRESS_TABLE_BYTES = 2 * STRESS_LEAF_BYTES
let STRESS_ENTRIES = STRESS_PAGE_BYTES / STRESS_ENTRY_BYTES   // in a table

assert(STRESS_WINDOW % 2 ** 30 == 0 && STRESS_WINDOW < 2 ** 32,
       "STRESS_WINDOW must be a multiple of 1 GiB, below 4 GiB.")
assert(STRESS_PAGES % 4096 == 0 && STRESS_PAGES <= 2 ** 18,
       "STRESS_PAGES must be a multiple of 4096, up to 2 ** 18.")

let STRESS_POINTER = 0x01   // valid
let STRESS_LEAF = 0xc7      // valid, readable, writable, accessed and dirty

pattern stress_entry(r: REG, table: XWORD, position: XWORD, to: XWORD, flags: XWORD) {
  constant(r, to >> 12 << 10 | flags);
  store(r, table + position * STRESS_ENTRY_BYTES, 1);
}

pattern stress_map(r: REG, tables: XWORD, va: XWORD, pa: XWORD) {
  let page = (va - STRESS_WINDOW) / STRESS_PAGE_BYTES;
  let leaves = tables + page / STRESS_ENTRIES * STRESS_PAGE_BYTES;
  let position = va / STRESS_PAGE_BYTES / STRESS_ENTRIES % STRESS_ENTRIES;
  stress_entry(r, tables, page, pa, STRESS_LEAF);
  stress_entry(r, tables + STRESS_LEAF_BYTES, position, leaves, STRESS_POINTER);
}

pattern stress_space(r: REG, tables: XWORD, core: XWORD) {
  let second = tables + STRESS_LEAF_BYTES;
  let third = second + STRESS_PAGE_BYTES;
  let fourth = third + STRESS_PAGE_BYTES;
  let root = if SV == 32 then second elif SV == 39 then third else fourth endif;
  if SV > 32 then stress_entry(r, third, STRESS_WINDOW / 2 ** 30, second, STRESS_POINTER); endif;
  if SV > 39 then stress_entry(r, fourth, 0, third, STRESS_POINTER); endif;
  select_space(SATP_PAGED, coerce(SATP_ASID, core % 2 ** ASID_BITS), coerce(SATP_PPN, root >> 12));
  fence();
}

pattern stress_enter() { enter(SUPERVISOR, 0, 0); }
