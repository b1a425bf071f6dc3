// Which features a suite has.
import { FEATURE_NAMES, isFeatureName, type FeatureName } from "../../ir/features.js";
import { OptionError } from "../options.js";
import type { SkippedFeature } from "../summary.js";
import type { Feature, Workshop } from "./feature.js";
import { FEATURES } from "./index.js";

export interface Selection {
  /** In the order of `FEATURE_NAMES`, however they were asked for. */
  readonly features: ReadonlyMap<FeatureName, Feature>;
  readonly skipped: readonly SkippedFeature[];
}

/** `all` skips what the target lacks; a feature that is named must be there. */
export function selectFeatures(workshop: Workshop, words: readonly string[]): Selection {
  const unknown = words.find((word) => word !== "all" && !isFeatureName(word));
  if (unknown !== undefined) {
    throw new OptionError(`"${unknown}" is not a feature: ${FEATURE_NAMES.join(", ")} or all.`);
  }
  const features = new Map<FeatureName, Feature>();
  const skipped: SkippedFeature[] = [];
  for (const name of FEATURE_NAMES) {
    const named = words.includes(name);
    if (!named && !words.includes("all")) continue;
    const made = FEATURES[name](workshop);
    if (!("absent" in made)) features.set(name, made);
    else if (!named) skipped.push({ feature: name, reason: `the target ${made.absent}` });
    else throw new OptionError(`There are no ${name} cases: the target ${made.absent}.`);
  }
  return { features, skipped };
}
