// A plan made without search, for problems too large for one: each set's witness, last level first.
import { FILLER, witnessOf } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { ELSEWHERE, fillerIn, type Move, type Problem } from "./problem.js";
import { Space } from "./space.js";

type Load = Move & { readonly kind: "line" | "filler" };

/** Undefined if the sets disturb each other. No single load can be left out of the result. */
export function layeredPlan(policies: readonly Policy[], problem: Problem): Move[] | undefined {
  const space = new Space(policies, problem);
  const { lines, fillers } = problem;
  const loadOf = (set: number, id: number): Load => {
    const { level } = problem.sets[set];
    if (id !== FILLER) {
      return { kind: "line", index: lines.findIndex(({ ids }) => ids[level] === id) };
    }
    const inSet = (sets: readonly number[]): boolean => sets[level] === set;
    const harmless = fillers.findIndex(
      (sets) => inSet(sets) && sets.slice(level + 1).every((below) => below === ELSEWHERE),
    );
    return { kind: "filler", index: harmless >= 0 ? harmless : fillers.findIndex(inSet) };
  };
  const flush = (set: number): Load[] =>
    new Array<Load>(space.sets[set].policy.ways).fill(loadOf(set, FILLER));
  const witness = (set: number): Load[] => {
    const found = witnessOf(space.sets[set].policy, space.sets[set].demands);
    return found.verdict === "sat" ? found.lines.map((id) => loadOf(set, id)) : [];
  };
  const solves = (loads: readonly Load[]): boolean =>
    space.isSolved(
      loads.reduce(
        (position, { kind, index }) =>
          space.loaded(position, kind === "line" ? lines[index] : fillerIn(fillers[index])),
        space.start,
      ),
    );
  const sets = [...problem.sets.keys()].sort(
    (a, b) => problem.sets[b].level - problem.sets[a].level,
  );
  // Loads reach a later level only if the first does not hold their lines.
  let plan = [
    ...sets.filter((set) => problem.sets[set].level === 0).flatMap(flush),
    ...sets.flatMap((set) => [...flush(set), ...witness(set)]),
  ];
  if (plan.some(({ index }) => index < 0) || !solves(plan)) return undefined;
  for (let before = Infinity; plan.length < before;) {
    before = plan.length;
    for (let k = plan.length - 1; k >= 0; k--) {
      if (solves(plan.toSpliced(k, 1))) plan = plan.toSpliced(k, 1);
    }
  }
  return plan;
}
