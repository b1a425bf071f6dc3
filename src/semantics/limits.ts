// What the checker refuses, so that no input can exhaust time or memory. See docs/limits.md.

/** Of a type, and of the magnitude of a constant. */
export const MAX_WIDTH = 65536;
export const MAX_WAYS = 4096;
/** Of a buffer that stores lines. */
export const MAX_SETS = 2n ** 32n;
/** Statements in one MMU procedure, with its calls inlined. */
export const MAX_STATEMENTS = 100_000;
/** Operations in a `let`, with the `let`s that it names written out. */
export const MAX_OPERATIONS = 100_000;
/** Of an `if` that stays nested in the IR: one that gives a value, or is in a pattern. */
export const MAX_BRANCHES = 256;
/** Uses of ops, modes and attributes that one attribute comes to, with those that they make. */
export const MAX_RULE_USES = 100_000;
/** Statements that one pattern expands to. */
export const MAX_EXPANSION = 2 ** 24;
/** Of `align` and `origin`. */
export const MAX_PADDING = 2n ** 28n;
