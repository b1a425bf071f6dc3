export { linesTurningNonCoherent, sectionMap } from "./section.js";
