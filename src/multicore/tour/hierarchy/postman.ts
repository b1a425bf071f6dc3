// The shortest tour of any protocol's hierarchy. As for one level, the cheapest flow between orbits
// is spread evenly over their transitions, and rounded so that every state stays balanced.
import { SpecificationError } from "../../../ir/span.js";
import { eulerTour } from "../euler.js";
import { cheapestFlow } from "../flow.js";
import { sum } from "../quotient.js";
import { balance } from "../rounding.js";
import type { Step } from "../step.js";
import type { HierarchyTour, Lines, Model } from "./model.js";
import { orbitKey, orbitsOf, type Orbits } from "./orbits.js";

const NONE = -1;

/** The automaton in full. A transition's place is its state times `slots`, plus its step's number. */
interface Table {
  readonly slots: number;
  /** By place: the next state, or `NONE`. */
  readonly targets: Int32Array;
  /** By state. */
  readonly orbitOf: Int32Array;
}

export function postmanTour(model: Model): HierarchyTour {
  const orbits = orbitsOf(model);
  const exits = exitsOf(orbits);
  if (exits.includes(NONE)) {
    throw new SpecificationError(
      `${model.protocol.name} has no closed tour of this hierarchy: from some states, no steps lead back to the start.`,
      model.protocol.span,
    );
  }
  const surplus = orbits.sizes.map(() => 0n);
  for (const { from, to, size } of orbits.bundles) {
    surplus[from] -= BigInt(size);
    surplus[to] += BigInt(size);
  }
  const flow = cheapestFlow(orbits.bundles, surplus);

  function steps(): Generator<Step> {
    const table = tableOf(model, orbits);
    const { slots, targets, orbitOf } = table;
    const repeats = repeatsOf(table, orbits, flow);
    const homeward = orbitOf.map((orbit, state) =>
      targets
        .subarray(state * slots, (state + 1) * slots)
        .findIndex((target) => target !== NONE && orbitOf[target] === exits[orbit]),
    );
    return eulerTour(
      {
        states: orbits.states,
        labels: model.steps,
        has: (state, slot) => targets[state * slots + slot] !== NONE,
        next: (state, slot) => targets[state * slots + slot],
        homeward: (state) => homeward[state],
      },
      (state, slot) => repeats[state * slots + slot],
    );
  }

  return {
    states: BigInt(orbits.states),
    transitions: BigInt(orbits.transitions),
    length: BigInt(orbits.transitions) + sum(flow),
    steps: { [Symbol.iterator]: steps },
  };
}

/** By orbit: the next one on a shortest way to the start, or `NONE`. */
function exitsOf({ sizes, bundles }: Orbits): number[] {
  const entering = sizes.map((): number[] => []);
  for (const { from, to } of bundles) entering[to].push(from);
  const exits = sizes.map((_, orbit): number => (orbit === 0 ? 0 : NONE));
  const reached = new Set([0]);
  for (const orbit of reached) {
    for (const source of entering[orbit]) {
      if (!reached.has(source)) exits[source] = orbit;
      reached.add(source);
    }
  }
  return exits;
}

function tableOf(model: Model, orbits: Orbits): Table {
  const slots = model.steps.length;
  const targets = new Int32Array(orbits.states * slots).fill(NONE);
  const orbitOf = new Int32Array(orbits.states);
  const keyOf = ({ first, second }: Lines) => String.fromCharCode(...second.concat(...first));
  const queue = [model.start()];
  const numbers = new Map([[keyOf(queue[0]), 0]]);
  for (const [state, lines] of queue.entries()) {
    orbitOf[state] = orbits.numbers.get(orbitKey(lines))!;
    model.steps.forEach((step, slot) => {
      const next = model.after(lines, step);
      if (!next) return;
      const key = keyOf(next);
      let target = numbers.get(key);
      if (target === undefined) numbers.set(key, (target = queue.push(next) - 1));
      targets[state * slots + slot] = target;
    });
  }
  return { slots, targets, orbitOf };
}

/** By place: how often the tour repeats the transition. */
function repeatsOf(table: Table, orbits: Orbits, flow: readonly bigint[]): Int32Array {
  const { slots, targets, orbitOf } = table;
  const shares = orbits.sizes.map(() => new Map<number, number>());
  orbits.bundles.forEach(({ from, to, size }, i) => shares[from].set(to, Number(flow[i]) / size));
  const repeats = new Int32Array(targets.length);
  const surplus = new Int32Array(orbits.states);
  const starts = new Int32Array(orbits.states + 1);
  const fractional: number[] = [];
  targets.forEach((target, place) => {
    const state = Math.floor(place / slots);
    if (target !== NONE) {
      const share = shares[orbitOf[state]].get(orbitOf[target])!;
      repeats[place] = Math.floor(share);
      surplus[state] -= 1 + repeats[place];
      surplus[target] += 1 + repeats[place];
      if (share > repeats[place]) fractional.push(place);
    }
    starts[state + 1] = fractional.length;
  });
  const places = Int32Array.from(fractional);
  const chosen = new Uint8Array(places.length);
  const tails = places.map((place) => Math.floor(place / slots));
  balance({ starts, tails, heads: places.map((place) => targets[place]), chosen }, surplus);
  places.forEach((place, edge) => (repeats[place] += chosen[edge]));
  return repeats;
}
