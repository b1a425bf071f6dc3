// What makes this target RV64. Change a value for a run with --set NAME=VALUE.

#define RV64
let XLEN = 64

// The bits of a virtual address: 39 for Sv39, or 48 for Sv48.
let SV = 39

#include "../riscv/settings.inc"
