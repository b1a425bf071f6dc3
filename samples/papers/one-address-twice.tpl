// Kornykhin, "Test data generation for testing caching and address translation", section 3.
// Infeasible on r10000: the load leaves the line in L1, so the store never gets to L2.
// wayset target: r10000
REGISTER a, b;
CONST c : 16;
LW a, b, c @ l1Hit, dtlbMiss
ADD a, a, b @ overflow
SW a, b, c @ l2Miss, dtlbHit
