// What shapes stress programs, beside the memory map.

export interface StressOptions {
  readonly seed: number;
  /** Of all cores and programs together, in one round. */
  readonly accesses: number;
  /** In each program. */
  readonly sections: number;
  readonly loops: number;
  /** The percentage of stores that a load of the same bytes follows. */
  readonly bypass: number;
  /** From such a store to its load, in instructions or bundles. 1 is the next one. */
  readonly bypassDistance: readonly [least: number, most: number];
  /** The percentage of accesses that a wait or fence precedes. */
  readonly pauses: number;
  /** The percentage of accesses whose address is drawn without regard to alignment. */
  readonly unaligned: number;
  /** The loads between two comparisons of a core's signature. */
  readonly checkEvery: number;
  readonly randomSettings: boolean;
  readonly translate: boolean;
}

export const STRESS_DEFAULTS: StressOptions = {
  seed: 1,
  accesses: 8000,
  sections: 8,
  loops: 1,
  bypass: 10,
  bypassDistance: [1, 4],
  pauses: 2,
  unaligned: 0,
  checkEvery: 16,
  randomSettings: false,
  translate: false,
};

/** The patterns that these options need beyond those of every program for several cores. */
export const stressPatterns = ({ loops, randomSettings, translate }: StressOptions): string[] => [
  "cores_address",
  "stress_fold",
  "stress_stir",
  ...(loops > 1 ? ["cores_loop"] : []),
  ...(randomSettings ? ["stress_configure"] : []),
  ...(translate ? ["stress_space", "stress_map", "stress_enter"] : []),
];
