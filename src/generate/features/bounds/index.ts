// The edges of what a translation may lead to.
import { interleaved } from "../../jobs.js";
import type { FeatureMaker } from "../feature.js";
import { lackOfRegisters, Pairing, type Pair } from "../pairing.js";
import { spoiltEntries } from "./entries.js";
import { Holes } from "./holes.js";
import { uncachedBesideMisses } from "./uncached.js";

export const bounds: FeatureMaker = (workshop) => {
  const { subject } = workshop;
  const pairing = new Pairing(workshop);
  const holes = new Holes(subject);
  const plausible = (pair: Pair): boolean => pairing.plausible(pair);
  const families = [
    holes.places().filter(plausible),
    holes.highBits(plausible),
    holes.edges().filter(plausible),
    spoiltEntries(workshop).filter(plausible),
    uncachedBesideMisses(workshop).filter(plausible),
  ];
  const pairs = [...interleaved(families.map((family) => family.values()))];
  if (pairs.length > 0) {
    return lackOfRegisters(workshop) ?? { ...pairing.feature(pairs), paths: holes.paths };
  }
  return { absent: "has no page tables, no uncached access and no fault for an unmapped address" };
};
