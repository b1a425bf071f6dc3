import type { FeatureMaker, FeatureName } from "./feature.js";

export const FEATURES: Partial<Record<FeatureName, FeatureMaker>> = {};
