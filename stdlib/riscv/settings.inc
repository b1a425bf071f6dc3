// What the architecture leaves to an implementation. Change a value here, or with --set NAME=VALUE.
// The defaults are those of QEMU 7.2, and of the reference caches.

// 1: the walker sets a leaf's A and D bits. 0: a clear bit is a page fault.
let HARDWARE_AD = 1

// 1: a misaligned load or store traps. 0: it is carried out.
let TRAP_MISALIGNED = 0

// 1: a jump to an address that is not a multiple of 4 traps, as it does on a core without
// compressed instructions. 0: it is carried out.
let TRAP_MISALIGNED_JUMP = 0

// 1: there is physical memory protection, which start-up opens for all of memory.
let HAS_PMP = 1

// The writable bits of satp.ASID.
let ASID_BITS = if XLEN == 32 then 9 else 16 endif

// 1: a fault writes its address to mtval. 0: it writes zero.
let TVAL_IS_ADDRESS = 1

// 1: a page table outside physical memory gives an access fault, as the manual requires. 0: it
// gives a page fault, as on QEMU 7.2.
let TABLE_ACCESS_FAULT = 0

// Tests aim a leaf at no address with more bits than this. Sv32 has 34, but QEMU 7.2 drops two.
let LEAF_REACH = if XLEN == 32 then 32 else 56 endif

// 1: every fault of an AMO is a store's, as the manual requires. 0: it faults as a load and then as
// a store would, as on QEMU 7.2 with one hart.
let AMO_FAULTS_AS_STORE = 0

// 1: a misaligned SC traps, as the manual requires. 0: it just fails, as on QEMU 7.2.
let MISALIGNED_SC_TRAPS = 0

// 1: a misaligned AMO, LR or SC gives an access fault. 0: it gives a misaligned-address exception.
let MISALIGNED_ATOMIC_ACCESS_FAULT = 0

// Ways are from 1 to 16. Policies are LRU, FIFO, PLRU, TREE_PLRU, MRU, NONE and RANDOM.
let DTLB_WAYS = 4
let DTLB_SETS = 1
let DTLB_POLICY = LRU
let ITLB_WAYS = 4
let ITLB_POLICY = LRU

let LINE_BYTES = 64
let L1_WAYS = 4
let L1_SETS = 64
let L1_POLICY = LRU

// How the L1 caches of several cores are kept coherent: MSI, MOSI, MESI or MOESI. With NONE, the
// cores share one L1.
let COHERENCE = MESI

let HAS_L2 = 1
let L2_WAYS = 8
let L2_SETS = 512
let L2_POLICY = LRU

// 1: a store also updates, or fills, the level behind L1. 0: L1 writes back when it evicts.
let WRITE_THROUGH = 0

// 1: the walker reads and writes through the caches like a load or store. 0: it sees the newest
// data and leaves the caches as they are.
let WALKS_USE_CACHES = 0
