// One range of RAM, with the program at its start. Change these with --set NAME=VALUE.

let RAM_BASE = 0x80000000
let RAM_SIZE = 0x10000000
let RESET = RAM_BASE
let BUDGET = if RAM_SIZE < 0x100000 then RAM_SIZE / 4 else 0x40000 endif

assert(RAM_BASE + RAM_SIZE <= 2 ** XLEN,
       "RAM must end within XLEN bits, for machine mode to reach it.")
assert(RESET % 4 == 0, "RESET must be a multiple of 4.")

ram = (RAM_BASE, RAM_BASE + RAM_SIZE - 1)
