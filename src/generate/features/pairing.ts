// Features whose cases are two plain accesses, tied by further constraints.
import { hash } from "node:crypto";
import type { Dependency } from "../../coverage/conflicts.js";
import { classesOf, eventsOf, type Situation } from "../../coverage/situations.js";
import { all, equal, not, slice, variable, withBits } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { substitution } from "../../ir/terms.js";
import { kindOf, type Actor, type Kind } from "../actor.js";
import { CaseWriter, registersNeeded, type Case } from "../adapt/case.js";
import type { Cast } from "../constraints.js";
import type { Refusal } from "../prepare/planner.js";
import type { Subject } from "../subject.js";
import { TemplateIterator, UNCOUNTED } from "../templates.js";
import type { TestData } from "../test-data.js";
import type { Absent, Feature, FeatureSituation, Scenario, Workshop } from "./feature.js";

/** One situation of such a feature, and its template. Classes and other conflicts are left open. */
export interface Pair extends FeatureSituation {
  /** The paths that each access may take. */
  readonly paths: readonly (readonly Situation[])[];
  readonly conflicts?: readonly Pick<Dependency, "buffer" | "conflict">[];
  readonly pins: (first: Actor, second: Actor) => Expr[];
  /** Whether the conflicts that are left open may be these. */
  readonly admits?: (dependencies: readonly Dependency[]) => boolean;
  /** Changes how the solved accesses are prepared. */
  readonly revise?: (data: TestData) => TestData | Refusal;
}

export type Demand = Omit<Pair, keyof FeatureSituation>;

export const OPS = ["write", "read"] as const;
export const VERBS = { read: "load", write: "store" } as const;

export const flipped = (value: Expr, bit: number): Expr =>
  withBits(value, bit, not(slice(value, bit, 1)));

/** That two values are the same from bit `lo` up to, but not including, `end`. */
export const agree = (a: Expr, b: Expr, lo: number, end = a.width): Expr =>
  all(end > lo ? [equal(slice(a, lo, end - lo), slice(b, lo, end - lo))] : []);

/** A term of a path, in an actor's unknowns. */
export const termOf = ({ name }: Actor, term: Expr): Expr =>
  substitution((v) => (v.name.startsWith("$") ? variable(name + v.name, v.width) : undefined))(
    term,
  );

export function groupsBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export const UNTRANSLATED = "untranslated";

/** How a path finds its translation, such as `TLB-miss`. */
export function translationOf({ roles }: Subject, situation: Situation): string {
  const events = Object.entries(eventsOf(situation))
    .filter(([buffer]) => !roles.caches.some(({ name }) => name === buffer))
    .map((event) => event.join("-"));
  return events.join("-") || (situation.walks.length > 0 ? "walk" : UNTRANSLATED);
}

export class Pairing {
  private readonly kinds = new Map<string, Kind>();
  private readonly iterator: TemplateIterator;

  constructor(private readonly workshop: Workshop) {
    const { subject, constraints, options } = workshop;
    this.iterator = new TemplateIterator(subject, constraints, 2, options.strategy === "exact");
  }

  feature(pairs: readonly Pair[]): Feature {
    return {
      situations: pairs.map(({ id, description }) => ({ id, description })),
      templates: pairs.length,
      covers: (template) => [pairs[template].id],
      solve: (template, id, random) => this.solve(pairs[template], id, random),
    };
  }

  /** A quick test, which leaves out what the buffers can hold and that tables are shared. */
  plausible(pair: Demand): boolean {
    const { subject, constraints } = this.workshop;
    // Where the data is found makes no difference to this.
    const routes = pair.paths.map((paths) => [
      ...groupsBy(paths, (path) => translationOf(subject, path)).values(),
    ]);
    const [firsts, seconds] = routes.map((each) => each.map((paths) => this.kindsOf(paths)[0]));
    return firsts.some((first) =>
      seconds.some((second) => {
        const cast = constraints.castOf([first, second], new Map());
        const acts = [...cast.accesses.values()].map((actor) => constraints.acts(actor));
        return subject.solver.check([...this.pinsOf(pair, cast), ...acts]) !== "unsat";
      }),
    );
  }

  private kindsOf(paths: readonly Situation[]): Kind[] {
    return classesOf(paths).map((members) => {
      // Constraints are remembered by a kind's name, so a part of a class needs its own.
      const name = hash("sha1", members.map(({ id }) => id).join(), "base64");
      if (!this.kinds.has(name))
        this.kinds.set(name, { ...kindOf(this.workshop.subject, members), name });
      return this.kinds.get(name)!;
    });
  }

  private pinsOf({ pins }: Demand, { accesses }: Cast): Expr[] {
    const { fixed } = this.workshop.constraints;
    const settled = substitution(({ name, width }) =>
      fixed.has(name) ? { kind: "const", value: fixed.get(name)!, width } : undefined,
    );
    return pins(accesses.get(0)!, accesses.get(1)!).map(settled);
  }

  private solve(pair: Pair, id: string, random: Random): Scenario | Refusal {
    const { subject, testData, registers } = this.workshop;
    const test = this.find(pair, id, random);
    if (!("data" in test)) return test;
    return {
      write: (builder, stream) =>
        new CaseWriter(subject, builder, test, registers, stream)
          .write(testData.cachePlanner)
          .read(),
    };
  }

  /** The data of a pair, or of one access if there is one list of paths. */
  find(pair: Demand, id: string, random: Random): Case | Refusal {
    const { subject, constraints, testData } = this.workshop;
    const skeletons = pair.paths.reduce<Kind[][]>(
      (starts, paths) => starts.flatMap((start) => this.kindsOf(paths).map((k) => [...start, k])),
      [[]],
    );
    const wanted = (pair.conflicts ?? []).map((conflict) => ({ from: 0, to: 1, ...conflict }));
    const pins = (cast: Cast): Expr[] => this.pinsOf(pair, cast);
    let refusal: Refusal = { infeasible: true };
    for (const kinds of random.shuffled(skeletons)) {
      for (const template of this.iterator.templates(kinds, random, UNCOUNTED, wanted)) {
        if (pair.admits?.(template.dependencies) === false) continue;
        const cast = constraints.castOf(kinds, template.layouts);
        const required = [...pins(cast), ...constraints.of(cast, template.layouts)];
        if (subject.solver.check(required) === "unsat") continue;
        const solved = testData.solve(template, [], random, { pins });
        const data = "accesses" in solved && pair.revise ? pair.revise(solved) : solved;
        if ("accesses" in data) return { id, template, data };
        if ("undecided" in data) refusal = data;
      }
    }
    return refusal;
  }
}

/** Why two adjacent accesses cannot be written, if they cannot. */
export const lackOfRegisters = ({ registers }: Workshop): Absent | undefined =>
  registers.length < registersNeeded(2)
    ? { absent: `is given fewer than the ${registersNeeded(2)} registers that they need` }
    : undefined;
