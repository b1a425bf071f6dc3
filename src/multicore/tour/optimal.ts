// The shortest closed tour: a directed Chinese postman tour.
//
// Any tour's repeats add up to a flow on the quotient, so the cheapest flow there is a lower bound.
// Spread evenly over the transitions, that flow balances every state, but with fractions. A network
// with whole surpluses always lets each fraction be rounded up or down with the balance kept, and
// the cost stays, because all paths within a cheapest flow between two states are equally long.
import { Automaton, NO_ARC, SlotSet, slotSetBytes } from "./automaton.js";
import { eulerTour } from "./euler.js";
import { cheapestFlow } from "./flow.js";
import { sum, type Quotient } from "./quotient.js";
import { balance, ROUNDING_BYTES } from "./rounding.js";
import type { Step } from "./step.js";

/** Of the Euler tour, the first guess and the rounding. */
const STATE_BYTES = 6 + 4 + ROUNDING_BYTES.node;

/** By orbit: how much more enters than leaves, if each arc carries its amount. */
function surplusOf({ orbits, arcs }: Quotient, amounts: readonly bigint[]): bigint[] {
  const surplus = orbits.map(() => 0n);
  arcs.forEach(({ from, to }, arc) => {
    surplus[from] -= amounts[arc];
    surplus[to] += amounts[arc];
  });
  return surplus;
}

/** By arc: how many steps repeat one of its transitions. */
function repeatsOf(quotient: Quotient): bigint[] {
  const once = quotient.arcs.map(({ size }) => size);
  return cheapestFlow(quotient.arcs, surplusOf(quotient, once));
}

/** How many transitions have a share of the repeats that is not whole. */
const fractionalOf = ({ arcs }: Quotient, repeats: readonly bigint[]): number =>
  Number(sum(arcs.map(({ size }, arc) => (repeats[arc] % size === 0n ? 0n : size))));

/** The transitions whose share of the repeats is rounded up. */
function roundedUp(automaton: Automaton, repeats: readonly bigint[]): SlotSet {
  const { quotient, states } = automaton;
  const { arcs, orbits } = quotient;
  const up = new SlotSet(quotient);
  const count = fractionalOf(quotient, repeats);
  if (count === 0) return up;

  const fractions = arcs.map(({ size }, arc) => Number(repeats[arc] % size) / Number(size));
  const wholes = arcs.map(({ size }, arc) => size + repeats[arc] - (repeats[arc] % size));
  const left = surplusOf(quotient, wholes).map((all, orbit) => Number(all / orbits[orbit].size));
  function eachFractional(visit: (state: number, slot: number, edge: number, arc: number) => void) {
    for (let state = 0, edge = 0; state < states; state++) {
      for (let slot = 0; slot < automaton.labels.length; slot++) {
        const arc = automaton.arcOf(state, slot);
        if (arc !== NO_ARC && fractions[arc] > 0) visit(state, slot, edge++, arc);
      }
    }
  }

  const starts = new Int32Array(states + 1);
  const tails = new Int32Array(count);
  const heads = new Int32Array(count);
  const chosen = new Uint8Array(count);
  // The first guess rounds each edge so as to undo the errors made so far at its two ends.
  const errors = new Float32Array(states);
  eachFractional((state, slot, edge, arc) => {
    starts[state + 1]++;
    tails[edge] = state;
    heads[edge] = automaton.next(state, slot);
    chosen[edge] = 2 * fractions[arc] + errors[state] - errors[heads[edge]] > 1 ? 1 : 0;
    errors[state] += fractions[arc] - chosen[edge];
    errors[heads[edge]] -= fractions[arc] - chosen[edge];
  });
  const surplus = new Int32Array(states);
  for (let state = 0; state < states; state++) {
    starts[state + 1] += starts[state];
    surplus[state] = left[automaton.orbitOf(state)];
  }
  balance({ starts, tails, heads, chosen }, surplus);
  eachFractional((state, slot, edge) => {
    if (chosen[edge]) up.add(state, slot);
  });
  return up;
}

export function optimalLength(quotient: Quotient): bigint {
  return quotient.transitions + sum(repeatsOf(quotient));
}

/** The size of the arrays that `optimalTour` allocates. */
export function optimalBytes(quotient: Quotient): number {
  return (
    Number(quotient.states) * STATE_BYTES +
    fractionalOf(quotient, repeatsOf(quotient)) * ROUNDING_BYTES.edge +
    slotSetBytes(quotient)
  );
}

export function optimalTour(quotient: Quotient): Generator<Step> {
  const automaton = new Automaton(quotient);
  const repeats = repeatsOf(quotient);
  const shares = quotient.arcs.map(({ size }, arc) => Number(repeats[arc] / size));
  const up = roundedUp(automaton, repeats);
  return eulerTour(
    automaton,
    (state, slot) => shares[automaton.arcOf(state, slot)] + (up.has(state, slot) ? 1 : 0),
  );
}
