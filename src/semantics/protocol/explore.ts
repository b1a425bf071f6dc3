// What a protocol can do with any number of cores. Counting holders only up to "many" gives a finite
// automaton that can do all that the real one can, so what it never does is proved impossible. A
// breadth-first search with true counts then finds a shortest way to each thing that it does.
import { ABSENT } from "../../ir/protocol.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { maskOf, situationOf } from "./automaton.js";
import type { Action, Automaton, Counts, Fault, Outcome, Witness } from "./automaton.js";
import { protocolErrors } from "./errors.js";
import type { Rule } from "./rules.js";

/** A larger "many" rules out more, at a higher cost. The first is enough for usual protocols. */
const MANY = [2, 3, 5, 9];
/** The steps that the search with true counts may take for each of those. */
const STEPS_A_ROUND = 10_000;
/** Of an automaton that counts up to "many". The library's protocols have about a hundred. */
export const MOST_STEPS = 250_000;

/** A step, and the one before it on a shortest way there. */
interface Trail {
  readonly action: Action;
  readonly others: Counts;
  readonly outcome: Outcome;
  readonly before?: Trail;
}

/** Every step, nearest first. A count of `many` stands for that many or more. */
function* walk(automaton: Automaton, many: number): Generator<Trail, undefined> {
  const empty: Counts = automaton.rules.states.map(() => 0);
  const reached = new Map<string, [Counts, Trail?]>([[empty.join(), [empty]]]);
  for (const [counts, before] of reached.values()) {
    for (const action of automaton.actionsIn(counts)) {
      const { from } = action;
      const fewer = from === ABSENT ? counts : counts.with(from, counts[from] - 1);
      for (const others of counts[from] === many ? [fewer, counts] : [fewer]) {
        const trail = { action, others, outcome: automaton.step(action, others), before };
        yield trail;
        const after = trail.outcome.after?.map((count) => Math.min(count, many));
        if (after && !reached.has(after.join())) reached.set(after.join(), [after, trail]);
      }
    }
  }
}

/** What the steps of a walk have shown. */
class Findings {
  readonly faults = new Map<string, [Fault, Trail]>();
  readonly used = new Set<Rule>();
  readonly situations = new Set<string>();

  add(trail: Trail): void {
    const { rule, reactions, faults } = trail.outcome;
    for (const fault of faults)
      if (!this.faults.has(fault.key)) this.faults.set(fault.key, [fault, trail]);
    for (const used of [rule, ...reactions]) if (used) this.used.add(used);
    this.situations.add(situationOf(trail.action, maskOf(trail.others)));
  }

  /** Of the findings that bear on a diagnostic. */
  get size(): number {
    return this.faults.size + this.used.size;
  }
}

function stepsTo(last: Trail): Trail[] {
  const steps: Trail[] = [];
  for (let step: Trail | undefined = last; step; step = step.before) steps.push(step);
  return steps.reverse();
}

/** Gives each step to the lowest core that can take it. */
function witnessOf(last: Trail): Witness {
  let cores: number[] = [];
  const steps = stepsTo(last).map(({ action: { op, from }, outcome: { rule, reactions } }) => {
    const core = cores.includes(from) ? cores.indexOf(from) : cores.length;
    cores = cores.map((state) => reactions[state]?.to ?? state);
    cores[core] = rule?.to ?? from;
    return `${op} ${core}`;
  });
  return { steps: steps.join(", "), cores };
}

function survey(automaton: Automaton, many: number): Findings | undefined {
  const findings = new Findings();
  let steps = 0;
  for (const trail of walk(automaton, many)) {
    if (++steps > MOST_STEPS) return undefined;
    findings.add(trail);
  }
  return findings;
}

export interface Behaviour {
  readonly faults: readonly Diagnostic[];
  /** No sequence of steps uses another rule, or meets another of `situationOf`. */
  readonly used: ReadonlySet<Rule>;
  readonly situations: ReadonlySet<string>;
}

/** There is no result if the automaton is over `MOST_STEPS`. */
export function explore(automaton: Automaton): Behaviour | undefined {
  const search = walk(automaton, Infinity);
  const certain = new Findings();
  const coarsest = survey(automaton, MANY[0]);
  if (!coarsest) return undefined;
  let possible = coarsest;
  let last: Trail | undefined;
  for (const many of MANY) {
    if (many > MANY[0]) possible = survey(automaton, many) ?? possible;
    // What is certain is possible too, so the sizes tell when they are the same.
    for (let i = 0; i < STEPS_A_ROUND && certain.size < possible.size; i++) {
      last = search.next().value;
      if (last) certain.add(last);
      else possible = certain;
    }
    if (certain.size === possible.size) break;
  }
  const faults = [...certain.faults.values()].map(([{ describe }, at]) => describe(witnessOf(at)));
  // Doubts are not worth reporting beside a real fault.
  for (const [{ describe }] of faults.length === 0 ? possible.faults.values() : []) {
    const { code, span } = describe({ steps: "", cores: [] });
    faults.push(protocolErrors.undecided(span, { code, depth: stepsTo(last!).length - 1 }));
  }
  return { faults, used: possible.used, situations: possible.situations };
}
