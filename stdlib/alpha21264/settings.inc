// Change one for a run with --set NAME=VALUE.

let DTB_ENTRIES = 128

let LINE_BYTES = 64
let L1_WAYS = 2
let L1_SETS = 512   // 64 KiB
let L1_POLICY = LRU
let L2_WAYS = 1
let L2_SETS = 16384   // 1 MiB
let L2_POLICY = LRU

// `generate` and the mirror form of `solve` cannot prepare a victim buffer, and need 0 here.
let HAS_VICTIM_BUFFER = 1
let VICTIM_WAYS = 8
let VICTIM_POLICY = FIFO

assert(DTB_ENTRIES >= 1 && DTB_ENTRIES <= 4096, "DTB_ENTRIES must be from 1 to 4096.")
assert(HAS_VICTIM_BUFFER == 0 || HAS_VICTIM_BUFFER == 1, "HAS_VICTIM_BUFFER must be 0 or 1.")
