export { analyzeMap, type MapAnalysis } from "./analyze.js";
export { defaultMap } from "./default.js";
export { printSection } from "./print.js";
export { unusedRam } from "./room.js";
export { linesTurningNonCoherent, sectionMap } from "./section.js";
