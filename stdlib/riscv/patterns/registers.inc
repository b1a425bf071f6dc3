// The registers that the patterns and platforms keep for themselves.

#ifndef PATTERN_REGISTERS
#define PATTERN_REGISTERS

let ZERO = REG(0)
let CASE = REG(25)         // the status to report on failure
let MISMATCHES = REG(26)   // the address of wayset_mismatches
let HANDLER = REG(27)      // where the next trap goes
let CONTEXT = REG(28)      // mstatus, as `enter` set it
let CAUSE = REG(29)        // in a handler, mcause; elsewhere scratch
let EPC = REG(30)          // in a handler, mepc
let TEMP = REG(31)

// At wayset_fail: where the failure was found, and the value that was seen.
let AT = CONTEXT
let SEEN = CAUSE

#endif
