// What reading a file refuses, so that no input can exhaust time or memory. See docs/limits.md.

export const MAX_FILE_BYTES = 2 ** 24;
/** In a root file and all that it includes, each file counted once. */
export const MAX_TOKENS = 1_000_000;
/** That one root file includes, directly or not. */
export const MAX_FILES = 1000;
export const MAX_INCLUDE_DEPTH = 100;
/** Of `#ifdef` and `#ifndef`, in one file. */
export const MAX_CONDITIONAL_DEPTH = 1000;
/** Bounds the work that is not linear in the size of the files. */
export const MAX_REPLAYED_TOKENS = 500_000;
/** Of a name, a number or a string. The widest constant fits, written in binary. */
export const MAX_TOKEN_LENGTH = 100_000;

export const OVER_FILE_LIMIT = `it is over the limit of ${MAX_FILE_BYTES} bytes for a file`;
