// Coverage against length, and the random walk that tours are compared with.
import { Random } from "../../ir/random.js";
import { Automaton, slotOf, SlotSet } from "./automaton.js";
import type { Quotient } from "./quotient.js";
import type { Step } from "./step.js";

/** Takes one of each state's transitions, all equally likely. */
export function* randomWalk(quotient: Quotient, seed: number, length: number): Generator<Step> {
  const automaton = new Automaton(quotient);
  const random = new Random(`walk ${seed}`);
  for (let state = 0, taken = 0; taken < length;) {
    const slot = random.below(automaton.labels.length);
    if (!automaton.has(state, slot)) continue;
    yield automaton.labels[slot];
    state = automaton.next(state, slot);
    taken++;
  }
}

/** The transitions covered after every `stride` steps, and after the last. */
export function coverageCurve(
  quotient: Quotient,
  steps: Iterable<Step>,
  stride: number,
): [steps: number, covered: number][] {
  const automaton = new Automaton(quotient);
  const seen = new SlotSet(quotient);
  const curve: [number, number][] = [];
  let [state, length, covered] = [0, 0, 0];
  for (const { op, core } of steps) {
    if (length % stride === 0) curve.push([length, covered]);
    const slot = slotOf(op, core);
    if (!seen.has(state, slot)) covered++;
    seen.add(state, slot);
    state = automaton.next(state, slot);
    length++;
  }
  return [...curve, [length, covered]];
}
