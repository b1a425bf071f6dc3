// Two searches over the same rules: for one run through some events, and for the ends of all runs.
import { CandidateSet, type Candidate } from "./candidate.js";
import { NO_CANDIDATES, type DataRules } from "./data-rules.js";
import type { Entry } from "./window.js";

interface Frame {
  /** How many entries the candidate has passed. */
  readonly passed: number;
  readonly candidate: Candidate;
  tried: boolean;
  steps: Iterator<Candidate> | undefined;
}

/** A run, as the candidate before the first entry and after each. */
export type Run = Candidate[];

/** Goes depth first, and gives up after `budget` candidates. */
export function findRun(
  rules: DataRules,
  starts: readonly Candidate[],
  entries: readonly Entry[],
  budget: number,
): Run | "none" | "gave up" {
  const failed: (CandidateSet | undefined)[] = [];
  const stack: Frame[] = [];
  const enter = (candidate: Candidate, passed: number): void => {
    budget--;
    if (failed[passed]?.covers(candidate)) return;
    stack.push({ passed, candidate, tried: false, steps: undefined });
  };
  for (const start of starts) {
    enter(start, 0);
    while (stack.length > 0) {
      const frame = stack[stack.length - 1];
      const { passed, candidate } = frame;
      if (passed === entries.length) {
        return stack
          .filter((f, i) => i === 0 || f.passed > stack[i - 1].passed)
          .map((f) => f.candidate);
      }
      if (budget < 0) return "gave up";
      const entry = entries[passed];
      if (!frame.tried) {
        frame.tried = true;
        const after = rules.pass(candidate, entry);
        if (after) enter(after, passed + 1);
        continue;
      }
      const at = { time: entry.time, unknownFrom: Infinity };
      frame.steps ??= rules.steps(candidate, entry, at)[Symbol.iterator]();
      const step = frame.steps.next();
      if (step.done) {
        (failed[passed] ??= new CandidateSet(rules.loadsMatter)).add(candidate);
        stack.pop();
      } else {
        enter(step.value, passed);
      }
    }
  }
  return "none";
}

/** Every candidate after one entry, or nothing if that takes more than `budget` of them. */
export function advanceAll(
  rules: DataRules,
  candidates: readonly Candidate[],
  entry: Entry,
  unknownFrom: number,
  budget: number,
): Candidate[] | undefined {
  const at = { time: entry.time, unknownFrom };
  const queue = [...candidates];
  const results: Candidate[] = [];
  let seen: CandidateSet | undefined;
  for (const candidate of queue) {
    const after = rules.pass(candidate, entry);
    if (after) results.push(after);
    const steps = rules.steps(candidate, entry, at);
    if (steps === NO_CANDIDATES) continue;
    for (const step of steps) {
      // Most events force a single step, which is not worth a key.
      if (queue.length > 1) seen ??= new CandidateSet(rules.loadsMatter);
      if (seen?.add(step) ?? true) queue.push(step);
    }
    if (queue.length > budget) return undefined;
  }
  if (results.length < 2) return results;
  const distinct = new CandidateSet(rules.loadsMatter);
  for (const result of results) distinct.add(result);
  return distinct.toArray();
}
