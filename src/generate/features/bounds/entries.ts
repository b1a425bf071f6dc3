// Table entries that one bit spoils. With any more, a design that ignores that bit would still fault.
import { VA } from "../../../coverage/explore.js";
import type { Situation } from "../../../coverage/situations.js";
import { equal, variable } from "../../../ir/build.js";
import { evaluate } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import { Random } from "../../../ir/random.js";
import { variablesOf } from "../../../ir/terms.js";
import { is } from "../../conditions.js";
import type { Workshop } from "../feature.js";
import { agree, flipped, groupsBy, OPS, VERBS, type Pair } from "../pairing.js";
import { bitsRead, leavesTablesAlone } from "./paths.js";

/** In a field wider than this, loads and stores take turns at the bits. */
const NARROW_FIELD = 4;

type Values = (name: string, width: number) => bigint;

/** The first of some paths whose guards hold. */
function taken(paths: readonly Situation[], values: Values): Situation | undefined {
  const truths = new Map<Expr, boolean>();
  const holds = ({ test }: { test: Expr }): boolean => {
    if (!truths.has(test)) truths.set(test, evaluate(test, values) === 1n);
    return truths.get(test)!;
  };
  return paths.find(({ guards }) => guards.findLastIndex((guard) => !holds(guard)) < 0);
}

const causeOf = ({ marks, exception }: Situation): string => marks.at(-1) ?? exception!;

/** For the k-th entry of a sound walk, the bits whose change gives each fault. */
function spoilers(
  good: Situation,
  k: number,
  values: Values,
  faults: readonly Situation[],
): Map<string, number[]> {
  const { before } = good.walks[k];
  const [entry] = variablesOf(before);
  const causes = Array.from({ length: before.width }, (_, bit) => {
    const change = (name: string): bigint => (name === entry ? 1n << BigInt(bit) : 0n);
    const fault = taken(faults, (name, width) => values(name, width) ^ change(name));
    return fault ? causeOf(fault) : "";
  });
  const groups = groupsBy([...causes.keys()], (bit) => causes[bit]);
  groups.delete("");
  return groups;
}

export function spoiltEntries({ subject, constraints }: Workshop): Pair[] {
  const { situations, solver, target } = subject;
  const fixed = [...constraints.fixed].map(([name, value]) =>
    is(variable(name, target.mmu.externs.get(name)!.width), value),
  );
  const deepest = Math.max(0, ...situations.map(({ walks }) => walks.length));
  return OPS.flatMap((op, turn) => {
    const walking = situations.filter(
      (s) => s.op === op && s.walks.length > 0 && leavesTablesAlone(s),
    );
    const sound = walking.filter((s) => s.pa && !s.exception && subject.isCached(s));
    return [...groupsBy(sound, ({ walks }) => `${walks.length}`).values()].flatMap((goods) => {
      const [good] = goods.toSorted((a, b) => a.marks.length - b.marks.length);
      // The same example for every seed, so that the situations are.
      const example = solver.solve(
        [...fixed, ...good.guards.map((g) => g.test)],
        [],
        new Random("entry"),
      );
      if (example.verdict !== "sat") return [];
      const { length } = good.walks;
      const depths = length === deepest ? [...good.walks.keys()].toReversed() : [length - 1];
      return depths.flatMap((k) => {
        const faults = walking.filter((s) => s.exception && s.walks.length === k + 1);
        const index = bitsRead(good.walks[k].pa!, VA);
        const below = index.length > 0 ? Math.min(...index) : 0;
        const what = k === length - 1 ? "leaf" : "pointer";
        return [...spoilers(good, k, example.valueOf, faults)].flatMap(([cause, bits]) =>
          bits
            .filter((bit) => bits.length <= NARROW_FIELD || (bit + k) % OPS.length === turn)
            .map((bit): Pair => ({
              id: `${VERBS[op]}/${what}-${k + 1}/${cause}/bit-${bit}`,
              description: `A ${VERBS[op]} whose entry ${k + 1} differs from a sound ${what} in bit ${bit} alone; ${cause}`,
              paths: [goods, faults.filter((fault) => causeOf(fault) === cause)],
              pins: (a, b) => [
                equal(flipped(a.walks[k].before, bit), b.walks[k].before),
                // From here on, the walk would go the way of the sound one.
                agree(a.va, b.va, 0, below),
              ],
            })),
        );
      });
    });
  });
}
