// A hierarchy's automaton up to a renaming of the clusters, and of the cores within each.
import { SpecificationError } from "../../../ir/span.js";
import type { Link } from "../flow.js";
import type { Lines, Model } from "./model.js";

/** The tour lists the automaton, so this bounds its time and memory. */
export const MOST_TRANSITIONS = 4_000_000;

/** All the transitions from one orbit to another. */
export interface Bundle extends Link {
  readonly size: number;
}

export interface Orbits {
  /** By `orbitKey`. The start is 0. */
  readonly numbers: ReadonlyMap<string, number>;
  /** How many states each has. */
  readonly sizes: readonly number[];
  readonly bundles: readonly Bundle[];
  readonly states: number;
  readonly transitions: number;
}

const clusterKeys = ({ first, second }: Lines): string[] =>
  first.map((cores, k) => String.fromCharCode(second[k], ...cores.toSorted((a, b) => a - b)));

export const orbitKey = (lines: Lines): string => clusterKeys(lines).sort().join("");

/** In how many distinct orders the items can stand. Exact while it is below the limit. */
function arrangements(items: readonly (number | string)[]): number {
  const seen = new Map<number | string, number>();
  return items.reduce<number>((ways, item, index) => {
    const alike = (seen.get(item) ?? 0) + 1;
    seen.set(item, alike);
    return (ways * (index + 1)) / alike;
  }, 1);
}

const orbitSize = (lines: Lines): number =>
  lines.first.reduce((ways, cores) => ways * arrangements(cores), arrangements(clusterKeys(lines)));

/** Throws a `SpecificationError` as soon as the transitions pass the limit. */
export function orbitsOf(model: Model): Orbits {
  const samples = [model.start()];
  const numbers = new Map([[orbitKey(samples[0]), 0]]);
  const sizes: number[] = [];
  const bundles: Bundle[] = [];
  let [states, transitions] = [0, 0];
  for (const [from, lines] of samples.entries()) {
    const size = orbitSize(lines);
    const leaving = new Map<number, Bundle>();
    for (const step of model.steps) {
      const next = model.after(lines, step);
      if (!next) continue;
      transitions += size;
      if (transitions > MOST_TRANSITIONS) throw tooLarge(model);
      const key = orbitKey(next);
      const to = numbers.get(key) ?? samples.push(next) - 1;
      numbers.set(key, to);
      leaving.set(to, { from, to, size: size + (leaving.get(to)?.size ?? 0) });
    }
    bundles.push(...leaving.values());
    sizes.push(size);
    states += size;
  }
  return { numbers, sizes, bundles, states, transitions };
}

function tooLarge({ protocol, hierarchy: { cores, clusters } }: Model): SpecificationError {
  return new SpecificationError(
    `${protocol.name} with ${cores} cores in ${clusters} ${clusters === 1 ? "cluster" : "clusters"} ` +
      `has over ${MOST_TRANSITIONS.toLocaleString("en-US")} transitions, which is the limit for a ` +
      `hierarchy of any protocol but SI. Use fewer cores or clusters.`,
  );
}
