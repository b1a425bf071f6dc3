// How many cases of a sample each lane gives.
import { TURN, type Sample } from "./batch.js";

/** By lane, where it is known, the most cases that it has. */
export type Capacities = Map<number, number>;

/**
 * Lanes give a turn's worth each, round after round, until there are `limit` cases. So no lane's
 * quota falls as the limit grows.
 */
export function quotasOf(limit: number, lanes: number, capacities: Capacities): number[] {
  const quotas: number[] = [];
  const roomIn = (lane: number): number => (capacities.get(lane) ?? Infinity) - (quotas[lane] ?? 0);
  for (let left = limit, open = lanes; left > 0 && open > 0;) {
    const step = TURN * Math.max(1, Math.floor(left / (open * TURN)));
    open = 0;
    for (let lane = 0; lane < lanes && left > 0; lane++) {
      const given = Math.min(step, left, roomIn(lane));
      quotas[lane] = (quotas[lane] ?? 0) + given;
      left -= given;
      if (roomIn(lane) > 0) open++;
    }
  }
  return quotas;
}

/** Finds the lanes that have too few templates for their quotas, and counts no further than that. */
export function takeCensus(sample: Sample, lanes: number): Capacities {
  const { limit } = sample;
  const capacities: Capacities = new Map();
  let quotas = quotasOf(limit, lanes, capacities);
  if (quotas.length === 1 || sample.isRoomy({ lane: 0, lanes }, quotas[0])) return capacities;
  const counters: { rest: Iterator<unknown>; counted: number }[] = [];
  for (let known = -1; known < capacities.size; quotas = quotasOf(limit, lanes, capacities)) {
    known = capacities.size;
    for (const [lane, quota] of quotas.entries()) {
      const counter = (counters[lane] ??= { rest: sample.census({ lane, lanes }), counted: 0 });
      while (counter.counted < quota && !capacities.has(lane)) {
        if (counter.rest.next().done) capacities.set(lane, counter.counted);
        else counter.counted++;
      }
    }
  }
  return capacities;
}
