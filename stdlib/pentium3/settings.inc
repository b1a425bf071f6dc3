// Change one for a run with --set NAME=VALUE.

let SELECTOR_BITS = 4   // the descriptor table has 2 ** SELECTOR_BITS entries
let DTLB_WAYS = 4
let DTLB_SETS = 16
let DTLB_POLICY = TREE_PLRU

let LINE_BYTES = 32
let L1_WAYS = 2
let L1_SETS = 256   // 16 KiB
let L1_POLICY = LRU
let L2_WAYS = 8
let L2_SETS = 1024   // 256 KiB
let L2_POLICY = LRU

assert(SELECTOR_BITS >= 1 && SELECTOR_BITS <= 13, "SELECTOR_BITS must be from 1 to 13.")
