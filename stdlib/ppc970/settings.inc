// Change one for a run with --set NAME=VALUE.

let SLB_ENTRIES = 64
let TLB_WAYS = 4
let TLB_SETS = 256
let ERAT_WAYS = 2
let ERAT_SETS = 64
let ERAT_POLICY = FIFO

let LINE_BYTES = 128
let L1_WAYS = 2
let L1_SETS = 128   // 32 KiB
let L1_POLICY = LRU
let L2_WAYS = 8
let L2_SETS = 512   // 512 KiB
let L2_POLICY = LRU

assert(SLB_ENTRIES >= 1 && SLB_ENTRIES <= 4096, "SLB_ENTRIES must be from 1 to 4096.")
assert(TLB_WAYS >= 1 && TLB_SETS >= 1 && TLB_WAYS * TLB_SETS <= 65536,
       "The TLB must have from 1 to 65536 entries.")
