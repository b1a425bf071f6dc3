// Tours made on the fly, after Qin and Mishra, in memory linear in the cores.
import type { Protocol } from "../../../ir/protocol.js";
import type { Step } from "../step.js";
import { familyOf } from "./family.js";
import { laps } from "./routes.js";
import { Walk } from "./walk.js";

/** Whether the protocol behaves as SI, MSI, MESI, MOSI or MOESI does. */
export function canStream(protocol: Protocol): boolean {
  return familyOf(protocol) !== undefined;
}

/** A closed tour from all-invalid through every transition, for a protocol that `canStream`. */
export function streamTour(protocol: Protocol, cores: number): Iterable<Step> {
  const family = familyOf(protocol);
  if (!family) {
    throw new RangeError(
      `${protocol.name} cannot be streamed: it does not behave as SI, MSI, MESI, MOSI or MOESI does.`,
    );
  }
  if (!Number.isInteger(cores) || cores < 1) {
    throw new RangeError(`A tour needs a whole number of cores from 1, not ${cores}.`);
  }
  return { [Symbol.iterator]: () => new Walk(cores, (walk) => laps(walk, family)) };
}
