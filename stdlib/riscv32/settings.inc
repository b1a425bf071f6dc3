// What makes this target RV32.

let XLEN = 32

// The bits of a virtual address, under Sv32.
let SV = 32

#include "../riscv/settings.inc"
