/** The further kinds of case that `generate --with` adds, and that a `mark` may name. */
export const FEATURE_NAMES = [
  "remap",
  "crossing",
  "atomic",
  "fetch",
  "alias",
  "bounds",
  "neighbours",
] as const;
export type FeatureName = (typeof FEATURE_NAMES)[number];

export const isFeatureName = (word: string): word is FeatureName =>
  FEATURE_NAMES.some((name) => name === word);
