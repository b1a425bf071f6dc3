/** The fewest bits that hold a value. */
export const lengthOf = (value: bigint): number => (value ? value.toString(2).length : 0);
