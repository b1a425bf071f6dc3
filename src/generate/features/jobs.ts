// A feature's templates as cases to write. Each is found by its number alone.
import { isFeatureName, type FeatureName } from "../../ir/features.js";
import { Random } from "../../ir/random.js";
import type { Job } from "../jobs.js";
import type { Ledger } from "../ledger.js";
import { spread } from "../skeletons.js";
import type { Feature } from "./feature.js";

const idOf = (name: FeatureName, template: number): string => `${name}_${template}`;

/** The template that a case's id names, if it is a feature's. */
export function templateNamed(id: string): { name: FeatureName; template: number } | undefined {
  const [, name, digits] = /^([a-z]+)_(0|[1-9]\d*)$/.exec(id) ?? [];
  return name && isFeatureName(name) ? { name, template: Number(digits) } : undefined;
}

/** Every template, spread over all of them, and first those that cover something new. */
export function sampleOrder(name: FeatureName, feature: Feature, seed: number): number[] {
  const seen = new Set<string>();
  const [novel, rest]: number[][] = [[], []];
  for (const index of spread(BigInt(feature.templates), new Random(`sample ${seed} ${name}`))) {
    const before = seen.size;
    for (const id of feature.covers(Number(index))) seen.add(id);
    (seen.size > before ? novel : rest).push(Number(index));
  }
  return [...novel, ...rest];
}

export function* featureJobs(
  name: FeatureName,
  feature: Feature,
  templates: Iterable<number>,
  seed: number,
  ledger: Ledger,
): Generator<Job> {
  for (const template of templates) {
    const id = idOf(name, template);
    const covers = feature.covers(template);
    const refuse: Job["refuse"] = (refusal) => ledger.refusedIn(name, refusal, covers);
    const scenario = feature.solve(template, id, new Random(`data ${seed} ${id}`));
    if (!("write" in scenario)) {
      refuse(scenario);
      continue;
    }
    yield {
      write: (builder) => ({
        ...scenario.write(builder, new Random(`code ${seed} ${id}`)),
        feature: name,
        covers,
      }),
      refuse,
    };
  }
}
