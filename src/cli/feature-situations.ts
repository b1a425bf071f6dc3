// What `situations --with` adds to the list.
import type { Situation } from "../coverage/situations.js";
import type { FeatureSituation } from "../generate/features/feature.js";
import { selectFeatures } from "../generate/features/selection.js";
import { DEFAULT_OPTIONS, OptionError } from "../generate/options.js";
import type { PreparedTarget } from "../generate/subject.js";
import type { SkippedFeature } from "../generate/summary.js";
import { workshopFor } from "../generate/workshop.js";
import { UsageError } from "./errors.js";

export interface FeatureList {
  readonly name: string;
  readonly situations: readonly FeatureSituation[];
  /** The paths of the MMU that only its cases take. */
  readonly paths: readonly Situation[];
}

export function featureSituations(
  target: PreparedTarget,
  words: readonly string[],
): { features: FeatureList[]; skipped: readonly SkippedFeature[] } {
  try {
    const { features, skipped } = selectFeatures(workshopFor(target, DEFAULT_OPTIONS), words);
    return {
      features: [...features].map(([name, { situations, paths = [] }]) => ({
        name,
        situations: situations.map(({ id, description }) => ({ id, description })),
        paths,
      })),
      skipped,
    };
  } catch (error) {
    throw error instanceof OptionError ? new UsageError(error.message) : error;
  }
}
