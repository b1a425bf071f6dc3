// The shortest tour of an SI hierarchy, on the fly. Without stores no cluster affects another, so the
// automaton is a product: of clusters with inclusion, and of single caches without.
import type { Step } from "../step.js";
import { subsets } from "../stream/subsets.js";
import type { Hierarchy, HierarchyTour } from "./model.js";

/** Stands in a factor's tour once for each state but the start, when the tour is there. */
const ARRIVED = Symbol("arrived");

/** Starts a shortest closed tour of one factor. */
type Factor = () => IterableIterator<Step | typeof ARRIVED>;

type Cache = Omit<Step, "op">;

export function readOnlyTour({ cores, clusters, inclusive }: Hierarchy): HierarchyTour {
  const width = cores / clusters;
  const first = Array.from({ length: cores }, (_, core): Cache => ({ core }));
  const second = Array.from({ length: clusters }, (_, core): Cache => ({ core, level: 2 }));
  const factors = inclusive
    ? second.map((shared, k) => inclusiveCluster(shared, first.slice(k * width, (k + 1) * width)))
    : [...first, ...second].map(singleCache);
  const one = inclusive ? clusterSize(BigInt(width)) : { states: 2n, transitions: 3n, length: 3n };
  const count = BigInt(factors.length);
  const tours = count * one.states ** (count - 1n);
  return {
    states: one.states ** count,
    transitions: tours * one.transitions,
    length: tours * one.length,
    steps: { [Symbol.iterator]: () => productTour(factors) },
  };
}

function clusterSize(cores: bigint) {
  const sets = 2n ** cores;
  const copies = (cores * sets) / 2n;
  const transitions = cores + 1n + sets * (cores + 2n) + copies;
  // After the second level's evict, each set of two or more sharers is built again from nothing.
  return { states: sets + 1n, transitions, length: transitions + copies - cores };
}

function singleCache(cache: Cache): Factor {
  const load: Step = { op: "load", ...cache };
  const tour = [load, load, ARRIVED, { op: "evict", ...cache }] as const;
  return () => tour.values();
}

function inclusiveCluster(shared: Cache, cores: readonly Cache[]): Factor {
  const fill: Step = { op: "load", ...shared };
  const empty: Step = { op: "evict", ...shared };
  const loads = cores.map((core): Step => ({ op: "load", ...core }));
  const caches = cores.map(singleCache);
  return function* () {
    for (const sharers of subsets(0, cores.length)) {
      if (sharers.length === 0) continue;
      for (const core of sharers) yield loads[core];
      yield fill;
      yield ARRIVED;
      yield empty;
    }
    yield fill;
    yield fill;
    yield ARRIVED;
    yield* productTour(caches);
    yield empty;
  };
}

/**
 * Tours each factor once for every state of the others. As in the paper's hypercube, that tour is
 * nested under the nearest factor before it round the ring that is away from its start.
 */
function* productTour(factors: readonly Factor[]): Generator<Step> {
  for (let root = 0; root < factors.length; root++) {
    // The factors at a distance from `nested` up to `distance` are still to be toured in this state.
    const enter = (distance: number) => ({
      tour: factors[(root + distance) % factors.length](),
      distance,
      nested: distance,
    });
    const stack = [enter(factors.length)];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.nested < top.distance) {
        stack.push(enter(top.nested++));
        continue;
      }
      const next = top.tour.next();
      if (next.done) stack.pop();
      else if (next.value === ARRIVED) top.nested = 1;
      else yield next.value;
    }
  }
}
