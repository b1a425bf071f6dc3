import { alias } from "./alias/index.js";
import { bounds } from "./bounds/index.js";
import type { FeatureMaker, FeatureName } from "./feature.js";

export const FEATURES: Partial<Record<FeatureName, FeatureMaker>> = { alias, bounds };
