// Tours of two-level hierarchies.
import type { Protocol } from "../../../ir/protocol.js";
import { MOST_CORES } from "../quotient.js";
import { familyOf } from "../stream/family.js";
import { Model, type Hierarchy, type HierarchyTour } from "./model.js";
import { postmanTour } from "./postman.js";
import { readOnlyTour } from "./read-only.js";

export type { Hierarchy, HierarchyTour } from "./model.js";

/**
 * The shortest closed tour from all-invalid. Its steps are made when they are asked for. Throws a
 * `RangeError` for a shape that is no hierarchy, and a `SpecificationError` for one too large.
 */
export function hierarchyTour(protocol: Protocol, hierarchy: Hierarchy): HierarchyTour {
  const { cores, clusters } = hierarchy;
  if (!Number.isInteger(cores) || cores < 1 || cores > MOST_CORES) {
    throw new RangeError(`A hierarchy needs from 1 to ${MOST_CORES} cores.`);
  }
  if (!Number.isInteger(clusters) || clusters < 1 || cores % clusters !== 0) {
    throw new RangeError(`${cores} cores do not make ${clusters} clusters of equal size.`);
  }
  return familyOf(protocol)?.modified === false
    ? readOnlyTour(hierarchy)
    : postmanTour(new Model(protocol, hierarchy));
}
