import { alias } from "./alias/index.js";
import { atomic } from "./atomic/index.js";
import { bounds } from "./bounds/index.js";
import { crossing } from "./crossing/index.js";
import type { FeatureMaker, FeatureName } from "./feature.js";
import { fetch } from "./fetch/index.js";
import { neighbours } from "./neighbours/index.js";
import { remap } from "./remap/index.js";

export const FEATURES: Record<FeatureName, FeatureMaker> = {
  alias,
  atomic,
  bounds,
  crossing,
  fetch,
  neighbours,
  remap,
};
