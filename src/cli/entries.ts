// The root of the bundle. Each entry runs only the modules that it imports.
export const ENTRIES = {
  wayset: (): Promise<typeof import("./wayset.js")> => import("./wayset.js"),
  helper: (): Promise<typeof import("./farm/helper.js")> => import("./farm/helper.js"),
};
