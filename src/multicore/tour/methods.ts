// The ways to tour a protocol, and what each can take on.
import { bfsBytes, bfsLength, bfsTour } from "./bfs.js";
import { optimalBytes, optimalLength, optimalTour } from "./optimal.js";
import type { Quotient } from "./quotient.js";
import type { Step } from "./step.js";
import { canStream, streamTour } from "./stream/index.js";
import { canNumber } from "./automaton.js";

export type TourMethod = "optimal" | "stream" | "bfs";

/** With Node's own needs, a tour then stays under 1 GiB. */
export const MOST_TOUR_BYTES = 768 * 2 ** 20;

/** A streamed tour's length is found by counting its steps. */
export const MOST_COUNTED_TRANSITIONS = 50_000_000;

const MOST_AWAITED_TRANSITIONS = 30_000_000;

/** Known before anything is allocated for the states. */
export function canTour(quotient: Quotient, method: TourMethod): boolean {
  if (method === "stream") return canStream(quotient.protocol);
  const bytesOf = method === "optimal" ? optimalBytes : bfsBytes;
  return canNumber(quotient) && bytesOf(quotient) <= MOST_TOUR_BYTES;
}

/** Whether `optimal`, which visits every transition before its first step, keeps a user waiting. */
export const isSlowToStart = ({ transitions }: Quotient): boolean =>
  transitions > MOST_AWAITED_TRANSITIONS;

/** `optimal`, unless it is slow to start or does not fit, and `stream` can stand in. */
export function defaultMethod(quotient: Quotient): TourMethod {
  const suits = !isSlowToStart(quotient) && canTour(quotient, "optimal");
  return !suits && canTour(quotient, "stream") ? "stream" : "optimal";
}

/** For a method that `canTour`. */
export function tourOf(quotient: Quotient, method: TourMethod): Iterable<Step> {
  if (method === "stream") return streamTour(quotient.protocol, quotient.cores);
  return method === "optimal" ? optimalTour(quotient) : bfsTour(quotient);
}

export function countSteps(steps: Iterable<Step>): number {
  let count = 0;
  for (const rest = steps[Symbol.iterator](); !rest.next().done;) count++;
  return count;
}

/** Undefined for a streamed tour that is too long to count. */
export function tourLength(quotient: Quotient, method: TourMethod): bigint | undefined {
  if (method !== "stream") return (method === "optimal" ? optimalLength : bfsLength)(quotient);
  if (quotient.transitions > MOST_COUNTED_TRANSITIONS) return undefined;
  return BigInt(countSteps(tourOf(quotient, method)));
}
