// The root of the bundle. Each entry runs only the modules that it imports.
export const ENTRIES = {
  wayset: () => import("./wayset.js"),
  helper: () => import("./farm/helper.js"),
};
