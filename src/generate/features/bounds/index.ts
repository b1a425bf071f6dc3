// The edges of what a translation may lead to.
import { interleaved } from "../../jobs.js";
import type { FeatureMaker } from "../feature.js";
import { lackOfRegisters, Pairing } from "../pairing.js";
import { spoiltEntries } from "./entries.js";
import { Holes } from "./holes.js";
import { uncachedBesideMisses } from "./uncached.js";

export const bounds: FeatureMaker = (workshop) => {
  const { subject } = workshop;
  const pairing = new Pairing(workshop);
  const holes = new Holes(subject);
  const families = [
    holes.places(),
    holes.highBits(),
    holes.edges(),
    spoiltEntries(workshop),
    uncachedBesideMisses(workshop),
  ].map((pairs) => pairs.filter((pair) => pairing.plausible(pair)).values());
  const pairs = [...interleaved(families)];
  if (pairs.length > 0) return lackOfRegisters(workshop) ?? pairing.feature(pairs);
  return { absent: "has no page tables, no uncached access and no fault for an unmapped address" };
};
