// Memory maps: what the user describes, and the fragments that one section of a program gets.
// All addresses are physical.
import type { Span } from "./span.js";
import type { AccessAttribute, Range, Target } from "./target.js";

export const MAP_OPS = ["load", "store"] as const;
export type MapOp = (typeof MAP_OPS)[number];

/** Of all the areas and fragments of a map together. */
export const MAX_MAP_BYTES = 2 ** 20;

/** In lowest terms. A term is 0 exactly if `ops` lacks its op. */
export interface Ratio {
  readonly stores: number;
  readonly loads: number;
}

/** How some memory is accessed. No list is empty or has an item twice. */
export interface Usage {
  /** In the order of `MAP_OPS`. */
  readonly ops: readonly MapOp[];
  /** In bytes, ascending. The target can both load and store each. */
  readonly sizes: readonly number[];
  /** In the target's order. Each can be used at all the addresses concerned. */
  readonly attributes: readonly AccessAttribute[];
  readonly ratio: Ratio;
  /** A fragment's weight, from 1, among those of its owner. Its length does not count. */
  readonly priority: number;
}

/**
 * Bytes that only `owner` may touch. It starts and ends at multiples of `sizes[0]`; the larger
 * sizes need not fit. It may span lines.
 */
export interface Fragment extends Range, Usage {
  readonly owner: number;
}

export interface Area extends Usage {
  readonly name: string;
  /** Ascending and disjoint: one range, or the same-index lines of a cache. */
  readonly ranges: readonly Range[];
  /** Ascending. */
  readonly owners: readonly number[];
  /** The lengths of the fragments that it is cut into: multiples of `sizes[0]`, ascending. */
  readonly pieces: readonly number[];
  readonly span: Span;
}

/** A map that has been checked for one target and number of cores. Every address is decided. */
export interface MapDescription {
  readonly cores: number;
  /** The longest line of the target's data caches. */
  readonly lineBytes: number;
  /** They may overlap each other, and give way to `fragments`. */
  readonly areas: readonly Area[];
  /** Ascending and disjoint. */
  readonly fragments: readonly (Fragment & { readonly span: Span })[];
}

/**
 * One section's fragments: ascending, disjoint, and with equal neighbours merged. All attributes
 * within a line are coherent, or none is. Every section of a description covers the same bytes.
 * A core may own nothing.
 */
export type SectionMap = readonly Fragment[];

export const isCoherent = ({ attributes }: Usage): boolean => attributes[0].coherent;

/** Their values are those of the patterns' `cached` parameter. */
const DEFAULT_ATTRIBUTES: readonly AccessAttribute[] = [
  { name: "cached", value: 1n, coherent: true, tied: false },
  { name: "uncached", value: 0n, coherent: false, tied: true },
];

/** Those that can be used somewhere on the target's platform. */
export const attributesOf = ({ code, platform }: Target): AccessAttribute[] =>
  (code.attributes ?? DEFAULT_ATTRIBUTES).filter(
    ({ tied }) => !tied || platform.uncached.length > 0,
  );
