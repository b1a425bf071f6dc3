// How formulas lie in memory. Modules copy these into constants of their own, which the engine folds
// into its code as it does not fold imports.

/** A formula's row of `Formulas.table`, whose first column is its kind. */
export const COLUMNS = {
  /** Its stretch of `Formulas.items`. */
  FROM: 1,
  TO: 2,
  // The notes of the search in progress.
  FACT: 3,
  POSSIBLE_AT: 4,
  EVALUATED_AT: 5,
  WALKED_AT: 6,
  /** The arm of a disjunction. For an atom that sets one bit, the literal that it makes true. */
  CHOSEN: 7,
  /** The length of a row. A formula and its negation are neighbours, which this bit tells apart. */
  NEGATED: 8,
} as const;

export const KINDS = {
  /** Every pair of literals is equal. Its items are runs: a first pair, and how many there are. */
  EQUAL: 0,
  /** Some pair is not. */
  DIFFER: 1,
  /** Its items are its parts. */
  ALL: 2,
  /** Its items are the negations of its parts. */
  ANY: 3,
  APPLY: 4,
  /** The bits of the first column that hold one of the above. The others are flags. */
  KIND: 7,
  /** It has auxiliary bits. */
  AUXILIARY: 8,
  /** Random bits are likely to satisfy it. */
  LIKELY: 16,
  /** It sets one bit. */
  BIT: 32,
  /** The items of one run. Along it a constant stays as it is, and other literals rise bit by bit. */
  RUN: 3,
} as const;

export type Numbers = Int32Array<ArrayBuffer>;

export function lengthened(array: Numbers, length: number): Numbers {
  const longer = new Int32Array(length);
  longer.set(array);
  return longer;
}

/** The array itself if it is long enough, or else a copy with room to spare. */
export const withRoom = (array: Numbers, length: number): Numbers =>
  length <= array.length ? array : lengthened(array, 2 * length);
