// For `generate --with crossing`. In Release 2 every misaligned access is an address error, which
// comes before all exceptions of the TLB.

let ALIGNMENT_FIRST = 1

// An unaligned doubleword at `base`, in two instructions.
pattern read_first_part(r: REG, base: REG) { ldl(r, base, 0); }
pattern read_second_part(r: REG, base: REG) { ldr(r, base, 7); }
pattern write_first_part(r: REG, base: REG) { sdl(r, base, 0); }
pattern write_second_part(r: REG, base: REG) { sdr(r, base, 7); }
