// One range of RAM, with the program at its start. Change these with --set NAME=VALUE.

let RAM_BASE = 0x80000000
let RAM_SIZE = 0x10000000
let RESET = RAM_BASE
let BUDGET = if RAM_SIZE < 0x100000 then RAM_SIZE / 4 else 0x40000 endif

ram = (RAM_BASE, RAM_BASE + RAM_SIZE - 1)

// No type may have 0 bits, so a rule that does not hold is an error. Machine mode reaches no
// address wider than a register.
type RAM_must_be_within_XLEN_bits = card(if RAM_BASE + RAM_SIZE <= 2 ** XLEN then 1 else 0 endif)
type RESET_must_be_a_multiple_of_4 = card(if RESET % 4 == 0 then 1 else 0 endif)
