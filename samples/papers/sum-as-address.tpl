// Kornykhin's thesis on test data for caches and TLBs, chapter 1, the definition of a template.
// A condition on the operands of a sum, which is then the base of a load that misses.
// wayset target: r10000
REGISTER r1, r2, r3, r4;
CONST c : 16;
ASSERT cast(int(64), r2) > 0 && r2 != r3;
ADD r1, r2, r3 @ normal
LW r4, r1, c @ l1Miss
