// Kornykhin, "Test data generation for LRU cache-memory testing", section II.
// A register is both an operand of the arithmetic and the address of a load that L2 serves.
// wayset target: r10000
REGISTER a, b;
ADD a, b, b @ normal
LW a, b, 0 @ l1Miss, l2Hit
SUB b, a, b @ normal
