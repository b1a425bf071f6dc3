// The global automaton up to a renaming of the cores, which stays small when the automaton is vast.
import { ABSENT, CORE_OPS, type CoreOp, type Protocol } from "../../ir/protocol.js";
import { SpecificationError } from "../../ir/span.js";
import type { Link } from "./flow.js";

/** The global states that have the same number of cores in each state of the line. */
export interface Orbit {
  /** By state of the line. */
  readonly counts: readonly number[];
  readonly size: bigint;
  /** The fewest steps from the start, where no core holds the line. */
  readonly depth: number;
  /** The fewest steps back to it. */
  readonly home: number;
}

/** One operation, by any core that is in the state `own`. It links two orbits. */
export interface Arc extends Link {
  readonly op: CoreOp;
  readonly own: number;
  readonly becomes: number;
  /** What each other core's state becomes. */
  readonly others: readonly number[];
  /** How many transitions it stands for. */
  readonly size: bigint;
}

export interface Quotient {
  readonly protocol: Protocol;
  readonly cores: number;
  /** The first is the start. */
  readonly orbits: readonly Orbit[];
  readonly arcs: readonly Arc[];
  readonly states: bigint;
  readonly transitions: bigint;
}

export const MOST_CORES = 1024;
export const MOST_ORBITS = 20_000;

export const sum = (terms: readonly bigint[]): bigint => terms.reduce((a, b) => a + b, 0n);

function effectOf(protocol: Protocol, counts: readonly number[], op: CoreOp, own: number) {
  const rest = counts.with(own, counts[own] - 1);
  const held = rest.reduce((set, n, s) => (s !== ABSENT && n > 0 ? set | (1 << (s - 1)) : set), 0);
  const move = protocol.moves[op][own]?.[held];
  if (!move) return undefined;
  const reactions = move.sends === undefined ? [] : protocol.messages[move.sends].reactions;
  const others = counts.map((_, state) => reactions[state]?.to ?? state);
  const after = counts.map((_, state): number => (state === move.to ? 1 : 0));
  rest.forEach((count, state) => (after[others[state]] += count));
  return { becomes: move.to, others, after };
}

function distancesHome(orbits: number, arcs: readonly Link[]): number[] {
  const sources = Array.from({ length: orbits }, (): number[] => []);
  for (const { from, to } of arcs) sources[to].push(from);
  const distances = sources.map((_, orbit) => (orbit === 0 ? 0 : Infinity));
  const queue = [0];
  for (const orbit of queue) {
    for (const source of sources[orbit]) {
      if (distances[source] !== Infinity) continue;
      distances[source] = distances[orbit] + 1;
      queue.push(source);
    }
  }
  return distances;
}

/** Throws a `SpecificationError` if no closed tour exists, or if there are too many orbits. */
export function quotientOf(protocol: Protocol, cores: number): Quotient {
  if (!Number.isInteger(cores) || cores < 1 || cores > MOST_CORES) {
    throw new RangeError(`A tour needs from 1 to ${MOST_CORES} cores.`);
  }
  const factorials = [1n];
  for (let n = 1; n <= cores; n++) factorials.push(factorials[n - 1] * BigInt(n));
  const found: Omit<Orbit, "home">[] = [];
  const numbers = new Map<string, number>();

  function numberOf(counts: readonly number[], depth: number): number {
    const key = counts.join();
    const known = numbers.get(key);
    if (known !== undefined) return known;
    if (found.length === MOST_ORBITS) {
      throw new SpecificationError(
        `${protocol.name} with ${cores} cores has over ${MOST_ORBITS.toLocaleString("en-US")} states even up to a renaming of the cores, which is the limit. Use fewer cores.`,
      );
    }
    const size = counts.reduce((ways, count) => ways / factorials[count], factorials[cores]);
    numbers.set(key, found.length);
    return found.push({ counts, size, depth }) - 1;
  }

  const start = protocol.states.map((_, state) => (state === ABSENT ? cores : 0));
  numberOf(start, 0);
  const arcs: Arc[] = [];
  for (const [from, { counts, size, depth }] of found.entries()) {
    for (const op of CORE_OPS) {
      counts.forEach((count, own) => {
        const effect = count > 0 && effectOf(protocol, counts, op, own);
        if (!effect) return;
        const { after, ...change } = effect;
        const to = numberOf(after, depth + 1);
        arcs.push({ from, to, op, own, ...change, size: size * BigInt(count) });
      });
    }
  }

  const homes = distancesHome(found.length, arcs);
  const trap = found.find((_, orbit) => homes[orbit] === Infinity);
  if (trap) {
    const held = trap.counts.flatMap((n, s) => (n > 0 ? `${n} in ${protocol.states[s].name}` : []));
    throw new SpecificationError(
      `${protocol.name} has no closed tour: from the cores' state (${held.join(", ")}), no steps lead back to the start.`,
      protocol.span,
    );
  }
  return {
    protocol,
    cores,
    orbits: found.map((orbit, i) => ({ ...orbit, home: homes[i] })),
    arcs,
    states: sum(found.map(({ size }) => size)),
    transitions: sum(arcs.map(({ size }) => size)),
  };
}
