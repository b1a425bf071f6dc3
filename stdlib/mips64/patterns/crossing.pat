// For `generate --with crossing`. In Release 2 every misaligned access is an address error, which
// comes before all exceptions of the TLB.

let ALIGNMENT_FIRST = 1
