// Settings that several files share. Change one for a run with --set NAME=VALUE.
// The sizes are those of QEMU's MIPS64R2-generic.

let SEGMENT_BITS = 42   // virtual address bits in a 64-bit segment
let PHYSICAL_BITS = 36
let JTLB_ENTRIES = 64

assert(SEGMENT_BITS >= 32 && SEGMENT_BITS <= 61, "SEGMENT_BITS must be from 32 to 61.")
assert(PHYSICAL_BITS >= 29 && PHYSICAL_BITS <= 36,
       "PHYSICAL_BITS must be from 29 to 36: PageGrain is not modelled.")
assert(JTLB_ENTRIES >= 1 && JTLB_ENTRIES <= 64, "JTLB_ENTRIES must be from 1 to 64.")

// 1: a misaligned conditional store is an address error, as the manual requires. 0: it just fails,
// as on QEMU 7.2.
let MISALIGNED_SC_TRAPS = 0

// The registers that code.pat and the platforms keep for themselves.
let R_TRAP = 1       // in a handler, the vector's offset + 4 * the cause code; elsewhere scratch
let R_TEMP = 26      // scratch; at wayset_fail, the value that was seen
let R_HANDLER = 27   // where the next trap goes
let R_CASE = 28      // the status to report on failure
let R_EPC = 29       // in a handler, EPC
let R_BAD = 30       // in a handler, BadVAddr
let R_AT = 31        // at wayset_fail, where the failure was found
