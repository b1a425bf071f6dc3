// Kornykhin's thesis on test data for caches and TLBs, figure 1.2.
// One register is the base of a load that hits and, masked, an operand of an overflow.
// wayset target: r10000
REGISTER r1, r2, r3, r4, r5;
CONST c : 16;
AND r1, r2, r3 @ normal
LD r4, r2, c @ l1Hit
SUB r3, r1, r5 @ overflow
