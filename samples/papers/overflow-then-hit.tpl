// Kornykhin, "Test data generation for testing caching and address translation", section 2.
// The sum overflows, so `a` keeps its value, which must also be the address of a cached word.
// wayset target: r10000
REGISTER a, b, c;
ADD a, a, b @ overflow
LW c, a, 0 @ l1Hit
MUL a, c, b @ normal
